// Sends two clipped symbols through a C++ flowgraph, and fails if a bit changes.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/gamp/clipper.h>
#include <gnuradio/gamp/detector.h>
#include <gnuradio/gamp/mapper.h>
#include <gnuradio/top_block.h>

int main()
{
    const auto mapper = gr::gamp::dmt_mapper::make(1024, 4);
    const auto clipper = gr::gamp::clipper::make(0.5, 1024);
    const auto detector = gr::gamp::detector::make(1024, 4, 0.5);
    const std::vector<uint8_t> sent(size_t{2} * mapper->bits_per_symbol(), 1);
    const auto sink = gr::blocks::vector_sink_b::make();
    const auto flowgraph = gr::make_top_block("client");
    flowgraph->connect(gr::blocks::vector_source_b::make(sent), 0, mapper, 0);
    flowgraph->connect(mapper, 0, clipper, 0);
    flowgraph->connect(clipper, 0, detector, 0);
    flowgraph->connect(detector, 0, sink, 0);
    flowgraph->run();
    return sink->data() != sent;
}
