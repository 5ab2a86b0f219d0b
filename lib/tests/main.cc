// Runs the suites or tests named on the command line, or all of them.
#include "testing.h"

#include <cppunit/BriefTestProgressListener.h>
#include <cppunit/TestCase.h>
#include <cppunit/TestResult.h>
#include <cppunit/ui/text/TestRunner.h>
#include <filesystem>

namespace
{

struct entry {
    std::string suite, name;
    void (*body)();
};

std::vector<entry> &entries()
{
    static std::vector<entry> all;
    return all;
}

class function_test : public CppUnit::TestCase
{
public:
    explicit function_test(const entry &test)
        : TestCase(test.suite + "." + test.name), d_body(test.body)
    {
    }
    void setUp() override { context().clear(); }
    void runTest() override { d_body(); }

private:
    void (*d_body)();
};

} // namespace

bool register_test(const char *file, const char *name, void (*body)()) noexcept
{
    entries().push_back({std::filesystem::path(file).stem().string(), name, body});
    return true;
}

std::string &context()
{
    static std::string text;
    return text;
}

int main(int argc, char **argv)
{
    const auto is_named = [&](const std::string &name) {
        return std::find(argv + 1, argv + argc, name) != argv + argc;
    };
    CppUnit::TextTestRunner runner;
    CppUnit::BriefTestProgressListener progress;
    runner.eventManager().addListener(&progress);
    bool any = false;
    for (const entry &test : entries()) {
        if (argc == 1 || is_named(test.suite) || is_named(test.name)) {
            runner.addTest(new function_test(test));
            any = true;
        }
    }
    return any && runner.run("", false, true, false) ? EXIT_SUCCESS : EXIT_FAILURE;
}
