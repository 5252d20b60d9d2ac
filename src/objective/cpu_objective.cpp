// Makes the CPU's back end, with the evaluators of the objective's parts.
#include <secant/device.hpp>

#include "backend/cpu/tiles.hpp"
#include "objective/make_part_sum.hpp"

namespace secant {

std::unique_ptr<detail::Backend> Cpu::make_backend(const detail::Setup<float>& setup) const {
  return detail::with_objective<detail::CpuExecutor>(setup, detail::make_cpu_backend<float>);
}

std::size_t Cpu::bytes_for_parts(const detail::Setup<float>& setup) const {
  return detail::part_bytes<detail::CpuExecutor>(setup.parts, {setup.plan});
}

std::unique_ptr<detail::Backend> Cpu::make_backend(const detail::Setup<double>& setup) const {
  return detail::with_objective<detail::CpuExecutor>(setup, detail::make_cpu_backend<double>);
}

std::size_t Cpu::bytes_for_parts(const detail::Setup<double>& setup) const {
  return detail::part_bytes<detail::CpuExecutor>(setup.parts, {setup.plan});
}

}  // namespace secant
