// Runs every test in the cross build.
#include "../testing.h"

#include <iostream>

int main()
{
    size_t failures = 0;
    for (const registered_test &test : registered_tests()) {
        try {
            test.body();
            std::cout << test.name << ": OK\n";
        } catch (const std::exception &failure) {
            std::cout << test.name << ": " << failure.what() << "\n";
            failures++;
        }
    }
    return failures || registered_tests().empty() ? EXIT_FAILURE : EXIT_SUCCESS;
}
