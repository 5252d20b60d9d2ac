// printf and assert in device code.
#include <cstring>

#include "errors.hpp"
#include "ptx/builder.hpp"

namespace simulator {
namespace {

struct Thread {
  Warp& warp;
  const Instruction& call;
  int lane;

  template <class T>
  T& at(Address address) const {
    return *reinterpret_cast<T*>(locate(warp, lane, address, sizeof(T)));
  }

  template <class T>
  T& argument(int k) const {
    return at<T>(*warp.lanes<Address>(call.sources[k]));
  }

  std::string text(Address address) const {
    std::string result;
    while (const char c = at<char>(address++)) result += c;
    return result;
  }

  // The next of printf's values, each of which is aligned to its size.
  template <class T>
  T take(Address& values) const {
    values = (values + sizeof(T) - 1) / sizeof(T) * sizeof(T) + sizeof(T);
    return at<T>(values - sizeof(T));
  }
};

// int vprintf(const char* format, const void* values) returns the number of values.
void print(const Thread& thread) {
  const std::string format = thread.text(thread.argument<Address>(1));
  Address values = thread.argument<Address>(2);
  int count = 0;
  for (std::size_t k = 0; k < format.size(); ++k) {
    const bool escaped = format[k] == '%';
    k += escaped;
    if (!escaped || format[k] == '%') {
      std::putchar(format[k]);
      continue;
    }
    const std::string field =
        format.substr(k - 1, std::strspn(&format[k], "0123456789+-#. hlz") + 2);
    k += field.size() - 2;
    ++count;
    if (field.back() == 's') {
      std::printf(field.c_str(), thread.text(thread.take<Address>(values)).c_str());
    } else if (std::strchr("aAeEfFgG", field.back())) {
      std::printf(field.c_str(), thread.take<double>(values));
    } else if (!std::strchr("cdiopuxX", field.back())) {
      stop("the format " + field + " is not implemented");
    } else if (field.find_first_of("lzp") != std::string::npos) {
      std::printf(field.c_str(), thread.take<std::uint64_t>(values));
    } else {
      std::printf(field.c_str(), thread.take<int>(values));
    }
  }
  thread.argument<int>(0) = count;
}

void print_each(Warp& warp, const Instruction& call) {
  for_each_lane(warp.active, [&](int lane) { print({warp, call, lane}); });
}

// __assertfail(condition, file, line, function, character size)
void fail_assertion(Warp& warp, const Instruction& call) {
  const Thread thread{warp, call, first_lane(warp.active)};
  throw Fault{cudaErrorAssert, thread.text(thread.argument<Address>(1)) + ":" +
                                   std::to_string(thread.argument<int>(2)) + ": the assertion " +
                                   thread.text(thread.argument<Address>(0)) + " failed"};
}

}  // namespace

Handler system_call(std::string_view name) {
  if (name == "vprintf") return print_each;
  return name == "__assertfail" ? fail_assertion : nullptr;
}

}  // namespace simulator
