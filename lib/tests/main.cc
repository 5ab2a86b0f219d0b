// Runs the suites or tests named on the command line, or all of them; -NAME leaves a test out.
#include "testing.h"

#include <cppunit/BriefTestProgressListener.h>
#include <cppunit/TestCase.h>
#include <cppunit/TestResult.h>
#include <cppunit/ui/text/TestRunner.h>
#include <filesystem>

namespace
{

std::string suite_of(const registered_test &test)
{
    return std::filesystem::path(test.file).stem();
}

class function_test : public CppUnit::TestCase
{
public:
    explicit function_test(const registered_test &test)
        : TestCase(suite_of(test) + "." + test.name), d_body(test.body)
    {
    }
    void setUp() override { context().clear(); }
    void runTest() override { d_body(); }

private:
    void (*d_body)();
};

} // namespace

int main(int argc, char **argv)
{
    const auto is_named = [&](const std::string &name) {
        return std::find(argv + 1, argv + argc, name) != argv + argc;
    };
    CppUnit::TextTestRunner runner;
    CppUnit::BriefTestProgressListener progress;
    runner.eventManager().addListener(&progress);
    bool any = false;
    for (const registered_test &test : registered_tests()) {
        if ((argc == 1 || is_named(suite_of(test)) || is_named(test.name)) &&
            !is_named(std::string("-") + test.name)) {
            runner.addTest(new function_test(test));
            any = true;
        }
    }
    return any && runner.run("", false, true, false) ? EXIT_SUCCESS : EXIT_FAILURE;
}
