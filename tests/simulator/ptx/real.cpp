// Floating-point arithmetic, and conversions. An approximate instruction gets the host's answer.
#include <cfenv>
#include <cmath>
#include <limits>

#include "ptx/builder.hpp"

namespace simulator {
namespace {

void set_rounding(Warp&, const Instruction& instruction) {
  std::fesetround(static_cast<int>(instruction.immediate));
}

// The instructions that `emit` appends run in the rounding mode that the opcode names.
template <class Emit>
Register rounded(Builder& b, Opcode& op, Emit emit) {
  constexpr int modes[] = {FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD};
  const int mode = op.take_one_of({"rn", "rz", "rm", "rp"});
  if (mode > 0) b.emit({set_rounding, {}, {}, modes[mode]});
  const Register result = emit();
  if (mode > 0) b.emit({set_rounding, {}, {}, FE_TONEAREST});
  return result;
}

Register saturate(Builder& b, Register value, Type type) {
  return as_real(type, [&](auto zero) {
    using T = decltype(zero);
    return b.compute([](T x) { return x > 1 ? 1 : x > 0 ? x : 0; }, value);
  });
}

// A NaN loses to a number, and -0 is less than +0.
template <class T>
T minimum(T x, T y) {
  const T tie = std::copysign(T{1}, x) < 0 ? x : y;
  return x < y || std::isnan(y) ? x : x == y ? tie : y;
}

template <class T>
Register arithmetic(Builder& b, const Opcode& op, const std::array<Register, 3>& in) {
  const auto [p, q, r] = in;
  if (op.is("add")) return b.compute([](T x, T y) { return x + y; }, p, q);
  if (op.is("sub")) return b.compute([](T x, T y) { return x - y; }, p, q);
  if (op.is("mul")) return b.compute([](T x, T y) { return x * y; }, p, q);
  if (op.is("div")) return b.compute([](T x, T y) { return x / y; }, p, q);
  if (op.is("fma") || op.is("mad")) {
    return b.compute([](T x, T y, T z) { return std::fma(x, y, z); }, p, q, r);
  }
  if (op.is("rcp")) return b.compute([](T x) { return 1 / x; }, p);
  if (op.is("sqrt")) return b.compute([](T x) { return std::sqrt(x); }, p);
  if (op.is("rsqrt")) return b.compute([](T x) { return 1 / std::sqrt(x); }, p);
  return 0;
}

// Operations on signs and order, which are not counted as arithmetic.
template <class T>
Register exact(Builder& b, const Opcode& op, Register p, Register q) {
  if (op.is("neg")) return b.compute([](T x) { return -x; }, p);
  if (op.is("abs")) return b.compute([](T x) { return std::abs(x); }, p);
  if (op.is("min")) return b.compute([](T x, T y) { return minimum(x, y); }, p, q);
  if (op.is("max")) return b.compute([](T x, T y) { return -minimum(-x, -y); }, p, q);
  if (op.is("copysign")) return b.compute([](T x, T y) { return std::copysign(y, x); }, p, q);
  return 0;
}

Register special_function(Builder& b, const Opcode& op, Register p) {
  if (op.is("ex2")) return b.compute([](float x) { return std::exp2(x); }, p);
  if (op.is("lg2")) return b.compute([](float x) { return std::log2(x); }, p);
  if (op.is("sin")) return b.compute([](float x) { return std::sin(x); }, p);
  if (op.is("cos")) return b.compute([](float x) { return std::cos(x); }, p);
  if (op.is("tanh")) return b.compute([](float x) { return std::tanh(x); }, p);
  return 0;
}

template <class T>
Register round_to_whole(Builder& b, Opcode& op, Register value) {
  if (op.take("rni")) return b.compute([](T x) { return std::nearbyint(x); }, value);
  if (op.take("rzi")) return b.compute([](T x) { return std::trunc(x); }, value);
  if (op.take("rmi")) return b.compute([](T x) { return std::floor(x); }, value);
  if (op.take("rpi")) return b.compute([](T x) { return std::ceil(x); }, value);
  return value;
}

// From floating point to an integer, the result is clamped to the integer's range.
template <class To, class From>
To cast(From x) {
  if constexpr (std::is_floating_point_v<From> && std::is_integral_v<To>) {
    using Limits = std::numeric_limits<To>;
    constexpr auto top_bit = static_cast<To>(std::uint64_t{1} << (8 * sizeof(To) - 1));
    if (std::isnan(x)) return sizeof(From) == 4 && sizeof(To) == 4 ? 0 : top_bit;
    if (x <= static_cast<From>(Limits::min())) return Limits::min();
    if (x >= static_cast<From>(Limits::max())) return Limits::max();
  }
  return static_cast<To>(x);
}

Register change_type(Builder& b, Register value, Type from, Type to) {
  return as_number(from, [&](auto source) {
    return as_number(to, [&](auto target) {
      using From = decltype(source);
      using To = decltype(target);
      if constexpr (sizeof(From) == sizeof(To) &&
                    std::is_integral_v<From> == std::is_integral_v<To>) {
        return value;
      } else {
        return b.compute([](From x) { return cast<To>(x); }, value);
      }
    });
  });
}

void convert(Builder& b, Opcode& op) {
  const Type to = op.type(0), from = op.type(1);
  const bool flushes = op.take("ftz");
  Register value = b.read(op[1], from);
  if (from.kind == 'f') {
    if (to.bits < 32) op.refuse();
    if (flushes && from.bits == 32) value = flush_subnormal(b, value, from);
    value = as_real(from, [&](auto zero) { return round_to_whole<decltype(zero)>(b, op, value); });
  }
  value = rounded(b, op, [&] { return change_type(b, value, from, to); });
  if (to.kind == 'f' && flushes && to.bits == 32) value = flush_subnormal(b, value, to);
  if (to.kind == 'f' && op.take("sat")) value = saturate(b, value, to);
  b.write(op[0], b.extend(value, to), to);
}

}  // namespace

Register flush_subnormal(Builder& b, Register value, Type type) {
  return as_real(type, [&](auto zero) {
    using T = decltype(zero);
    const auto flush = [](T x) {
      return std::abs(x) < std::numeric_limits<T>::min() ? std::copysign(T{0}, x) : x;
    };
    return b.compute(flush, value);
  });
}

bool decode_real(Builder& b, Opcode& op) {
  if (op.is("cvt")) {
    convert(b, op);
    return true;
  }
  const Type type = op.type();
  if (type.kind != 'f' || op.operand_count() > 4) return false;
  op.take_one_of({"approx", "full"});
  const bool flushes = op.take("ftz");
  std::array<Register, 3> in{};
  for (std::size_t k = 1; k < op.operand_count(); ++k) {
    in[k - 1] = b.read(op[k], type);
    if (flushes) in[k - 1] = flush_subnormal(b, in[k - 1], type);
  }
  Register result = rounded(b, op, [&] {
    return as_real(type, [&](auto zero) { return arithmetic<decltype(zero)>(b, op, in); });
  });
  if (result && type.bits == 64) ++b.block().double_operations;
  if (!result) {
    result = as_real(type, [&](auto zero) { return exact<decltype(zero)>(b, op, in[0], in[1]); });
  }
  if (!result && type.bits == 32) result = special_function(b, op, in[0]);
  if (!result) return false;
  if (flushes) result = flush_subnormal(b, result, type);
  if (op.take("sat")) result = saturate(b, result, type);
  b.write(op[0], result, type);
  return true;
}

}  // namespace simulator
