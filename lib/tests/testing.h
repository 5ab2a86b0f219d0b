// CppUnit without its boilerplate, and small helpers for the C API.
#ifndef GAMP_TESTING_H
#define GAMP_TESTING_H

#include <algorithm>
#include <array>
#include <complex>
#include <cppunit/TestAssert.h>
#include <gamp/waveform.h>
#include <memory>
#include <random>
#include <string>
#include <vector>

struct registered_test {
    const char *file, *name;
    void (*body)();
};

inline std::vector<registered_test> &registered_tests()
{
    static std::vector<registered_test> all;
    return all;
}

inline bool register_test(const char *file, const char *name, void (*body)())
{
    registered_tests().push_back({file, name, body});
    return true;
}

// A CppUnit test case, in the suite that is named after its file.
#define TEST(name)                                                                                 \
    static void name();                                                                            \
    static const bool name##_registered = register_test(__FILE__, #name, name);                    \
    static void name()

#define CHECK(condition) CPPUNIT_ASSERT(condition)
#define CHECK_NEAR(expected, actual, tolerance)                                                    \
    CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(context(), expected, actual, tolerance)
#define CHECK_EQUAL(expected, actual)                                                              \
    CPPUNIT_ASSERT_EQUAL_MESSAGE(context(), static_cast<int64_t>(expected),                        \
                                 static_cast<int64_t>(actual))
#define CHECK_BELOW(value, limit)                                                                  \
    CPPUNIT_ASSERT_LESS(static_cast<double>(limit), static_cast<double>(value))

// What a failing comparison prints, to tell the cases of a loop apart.
inline std::string &context()
{
    static std::string text;
    return text;
}

template <class... Parts>
void set_context(const Parts &...parts)
{
    std::ostringstream text;
    ((text << parts << ' '), ...);
    context() = text.str();
}

using floats = std::vector<float>;
using bytes = std::vector<uint8_t>;
using complex = std::complex<double>;

// Fails the test, with the library's message, if the object cannot be made.
template <class Object, class Create, class... Arguments>
std::shared_ptr<Object> make(void (*destroy)(Object *), Create *create, Arguments... arguments)
{
    gamp_error error{};
    Object *object = create(arguments..., &error);
    CPPUNIT_ASSERT_MESSAGE(error.message, object != nullptr);
    return {object, destroy};
}

// The call must fail with a message that holds `words`.
template <class Function, class... Arguments>
void check_refused(const std::string &words, Function *function, Arguments... arguments)
{
    gamp_error error{};
    function(arguments..., &error);
    CPPUNIT_ASSERT_MESSAGE(words, error.status == GAMP_INVALID_ARGUMENT);
    CPPUNIT_ASSERT_MESSAGE(error.message,
                           std::string(error.message).find(words) != std::string::npos);
}

class dice
{
public:
    explicit dice(unsigned seed) : d_engine(seed) {}
    double gaussian() { return std::normal_distribution<>()(d_engine); }
    double uniform(double low, double high)
    {
        return std::uniform_real_distribution<>(low, high)(d_engine);
    }
    int between(int low, int high) { return std::uniform_int_distribution<>(low, high)(d_engine); }

    floats gaussians(size_t count, double deviation = 1.0)
    {
        floats values(count);
        for (float &value : values)
            value = static_cast<float>(deviation * gaussian());
        return values;
    }

    bytes values(size_t count, int highest)
    {
        bytes result(count);
        for (uint8_t &value : result)
            value = between(0, highest);
        return result;
    }

private:
    std::mt19937 d_engine;
};

inline gamp_waveform waveform_of(gamp_domain domain, int fft_len, int qam = 4, int oversampling = 1)
{
    gamp_waveform waveform = gamp_default_waveform();
    waveform.domain = domain;
    waveform.fft_len = fft_len;
    waveform.qam = qam;
    waveform.oversampling = oversampling;
    return waveform;
}

#endif
