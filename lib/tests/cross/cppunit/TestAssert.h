// The few CppUnit assertions that the kernel tests use, for the cross build: Debian can install
// CppUnit for another architecture only by changing the system's package configuration.
#ifndef GAMP_CROSS_TEST_ASSERT_H
#define GAMP_CROSS_TEST_ASSERT_H

#include <cmath>
#include <stdexcept>
#include <string>

inline void assert_that(bool holds, const std::string &message, const char *file, int line)
{
    if (!holds)
        throw std::runtime_error(std::string(file) + ":" + std::to_string(line) + ": " + message);
}

#define CPPUNIT_ASSERT_MESSAGE(message, holds) assert_that(holds, message, __FILE__, __LINE__)
#define CPPUNIT_ASSERT(holds) CPPUNIT_ASSERT_MESSAGE(#holds, holds)
#define CPPUNIT_ASSERT_EQUAL_MESSAGE(message, a, b) CPPUNIT_ASSERT_MESSAGE(message, (a) == (b))
#define CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(message, a, b, tolerance)                             \
    CPPUNIT_ASSERT_MESSAGE(message, std::abs(double(a) - double(b)) <= (tolerance))

#endif
