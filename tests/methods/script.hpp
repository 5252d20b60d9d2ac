// An objective that ignores x and reads its answers from a list, so that a test decides every step.
#pragma once

#include <sstream>

#include "support/devices.hpp"

namespace secant::test {

// Options from text such as "method=lsr1 memory=5".
inline Options options_from(const std::string& settings) {
  Options options;
  std::istringstream words(settings);
  for (std::string word; words >> word;) {
    const std::size_t equals = word.find('=');
    set_option(options, word.substr(0, equals), word.substr(equals + 1));
  }
  return options;
}

struct Reply {
  double f;
  std::vector<double> g;
};

class Script {
 public:
  Script(const TestDevice& device, const Options& options, const std::vector<double>& start)
      : device_(device), x_(start), solver_(size(), options, device.device()) {
    solver_.start(start.data());
  }

  // Returns the point that the reply was taken for.
  const std::vector<double>& answer(const Reply& reply) {
    const Request<double> request = solver_.ask();
    device_.copy(x_.data(), request.x, size());
    if (request.g != nullptr) device_.copy(request.g, reply.g.data(), size());
    solver_.tell(reply.f);
    return x_;
  }

  const Solver<double>& solver() const { return solver_; }

 private:
  std::int64_t size() const { return static_cast<std::int64_t>(x_.size()); }

  TestDevice device_;
  std::vector<double> x_;
  Solver<double> solver_;
};

}  // namespace secant::test
