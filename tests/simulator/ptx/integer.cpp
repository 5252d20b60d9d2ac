// Integer arithmetic and operations on bits.
#include <algorithm>

#include "ptx/builder.hpp"

namespace simulator {
namespace {

using u32 = std::uint32_t;
using u64 = std::uint64_t;

template <class T>
constexpr u32 bit_count = 8 * sizeof(T);

template <class T>
T low_bits(u32 count) {
  return count >= bit_count<T> ? ~T{0} : (T{1} << count) - 1;
}

template <class T>
T high_product(T x, T y) {
  using Long = std::conditional_t<std::is_signed_v<T>, __int128_t, __uint128_t>;
  return static_cast<T>(Long{x} * y >> bit_count<T>);
}

template <class T>
T negative(T x) {
  return static_cast<T>(-static_cast<std::make_unsigned_t<T>>(x));
}

// Division never traps on a GPU.
template <class T>
T quotient(T x, T y) {
  if (y == 0) return ~T{0};
  return std::is_signed_v<T> && y == ~T{0} ? negative(x) : x / y;
}

template <class T>
T shift_right(T x, u32 by) {
  return by < bit_count<T> || std::is_signed_v<T> ? x >> std::min(by, bit_count<T> - 1) : 0;
}

template <class T>
T extract_field(T x, u32 position, u32 length) {
  using Bits = std::make_unsigned_t<T>;
  length &= 255;
  const Bits field = low_bits<Bits>(length), shifted = shift_right(x, position & 255);
  const bool sign = std::is_signed_v<T> && (shifted & (field ^ field >> 1)) != 0;
  return static_cast<T>(sign ? shifted | ~field : shifted & field);
}

template <class T>
T insert_field(T field, T x, u32 position, u32 length) {
  position &= 255;
  if (position >= bit_count<T>) return x;
  const T place = low_bits<T>(length & 255) << position;
  return (x & ~place) | (field << position & place);
}

template <class T>
T reverse_bits(T x) {
  T result = 0;
  for (u32 k = 0; k < bit_count<T>; ++k) result = result << 1 | (x >> k & 1);
  return result;
}

template <class T>
u32 leading_zeros(T x) {
  return x == 0 ? bit_count<T> : __builtin_clzll(x) - (64 - bit_count<T>);
}

u32 permute_bytes(u32 low, u32 high, u32 selectors) {
  u32 result = 0;
  for (int k = 0; k < 4; ++k, selectors >>= 4) {
    const u32 byte = (u64{high} << 32 | low) >> 8 * (selectors & 7) & 255;
    result |= (selectors & 8 ? (byte >> 7) * 255 : byte) << 8 * k;
  }
  return result;
}

// x + y or x - y, with the carry coming in (addc, subc, madc) and going out (.cc).
template <class T>
Register add(Builder& b, Opcode& op, Register x, Register y) {
  const bool subtracts = op.is("sub") || op.is("subc");
  const bool carry_in = op.is("addc") || op.is("subc") || op.is("madc");
  const bool carry_out = op.take("cc");
  if (!carry_in && !carry_out) {
    return subtracts ? b.compute([](T p, T q) { return p - q; }, x, y)
                     : b.compute([](T p, T q) { return p + q; }, x, y);
  }
  const Register in = carry_in ? b.carry() : b.literal(0);
  const Register sum = subtracts ? b.compute([](T p, T q, u32 c) { return p - q - c; }, x, y, in)
                                 : b.compute([](T p, T q, u32 c) { return p + q + c; }, x, y, in);
  if (carry_out) {
    const auto below = [](T p, T q, u32 c) -> u32 { return c ? p <= q : p < q; };
    b.move(b.carry(), subtracts ? b.compute(below, x, y, in) : b.compute(below, sum, x, in));
  }
  return sum;
}

Register multiply(Builder& b, Opcode& op, Type& type) {
  const Register x = b.read(op[1], type), y = b.read(op[2], type);
  const bool wide = op.take("wide"), high = op.take("hi");
  if (!wide && !high && !op.take("lo")) op.refuse();
  if (wide) type.bits *= 2;
  if (wide && type.bits == 64) {
    return type.kind == 's' ? b.compute([](int p, int q) { return std::int64_t{p} * q; }, x, y)
                            : b.compute([](u32 p, u32 q) { return u64{p} * q; }, x, y);
  }
  if (high && type.bits == 16) return b.compute([](u32 p, u32 q) { return p * q >> 16; }, x, y);
  if (high) {
    return as_integer(type, [&](auto zero) {
      using T = decltype(zero);
      return b.compute([](T p, T q) { return high_product(p, q); }, x, y);
    });
  }
  return as_bits(type, [&](auto zero) {
    using T = decltype(zero);
    return b.compute([](T p, T q) { return p * q; }, x, y);
  });
}

// Operations for which the sign does not matter.
template <class T>
Register on_bits(Builder& b, Opcode& op, Type type) {
  const auto in = [&](int k) { return b.read(op[k], type); };
  const auto count = [&](int k) { return b.read(op[k], u32_type); };
  if (op.is("add") || op.is("addc") || op.is("sub") || op.is("subc")) {
    return add<T>(b, op, in(1), in(2));
  }
  if (op.is("neg")) return b.compute([](T x) { return negative(x); }, in(1));
  if (op.is("not")) return b.compute([](T x) { return ~x; }, in(1));
  if (op.is("and")) return b.compute([](T x, T y) { return x & y; }, in(1), in(2));
  if (op.is("or")) return b.compute([](T x, T y) { return x | y; }, in(1), in(2));
  if (op.is("xor")) return b.compute([](T x, T y) { return x ^ y; }, in(1), in(2));
  if (op.is("shl")) {
    const auto shift = [](T x, u32 by) { return x << by % bit_count<T> & -T{by < bit_count<T>}; };
    return b.compute(shift, in(1), count(2));
  }
  if (op.is("popc")) return b.compute([](T x) { return __builtin_popcountll(x); }, in(1));
  if (op.is("clz")) return b.compute([](T x) { return leading_zeros(x); }, in(1));
  if (op.is("brev")) return b.compute([](T x) { return reverse_bits(x); }, in(1));
  if (op.is("bfind") && type.kind == 'u') {
    if (op.take("shiftamt")) {
      return b.compute([](T x) { return x == 0 ? ~u32{0} : leading_zeros(x); }, in(1));
    }
    return b.compute([](T x) { return bit_count<T> - 1 - leading_zeros(x); }, in(1));
  }
  if (op.is("bfi")) {
    const auto insert = [](T f, T x, u32 at, u32 length) { return insert_field(f, x, at, length); };
    return b.compute(insert, in(1), in(2), count(3), count(4));
  }
  return 0;
}

template <class T>
Register on_integers(Builder& b, Opcode& op, Type type) {
  using Bits = std::make_unsigned_t<T>;
  const auto in = [&](int k) { return b.read(op[k], type); };
  const auto count = [&](int k) { return b.read(op[k], u32_type); };
  if (op.is("min")) return b.compute([](T x, T y) { return x < y ? x : y; }, in(1), in(2));
  if (op.is("max")) return b.compute([](T x, T y) { return x < y ? y : x; }, in(1), in(2));
  if (op.is("abs")) return b.compute([](T x) { return x > 0 ? x : negative(x); }, in(1));
  if (op.is("div")) return b.compute([](T x, T y) { return quotient(x, y); }, in(1), in(2));
  if (op.is("rem")) {
    const auto rest = [](T x, T y) { return x - static_cast<Bits>(quotient(x, y)) * y; };
    return b.compute(rest, in(1), in(2));
  }
  if (op.is("shr")) return b.compute([](T x, u32 n) { return shift_right(x, n); }, in(1), count(2));
  if (op.is("bfe")) {
    const auto extract = [](T x, u32 at, u32 length) { return extract_field(x, at, length); };
    return b.compute(extract, in(1), count(2), count(3));
  }
  return 0;
}

Register funnel_shift(Builder& b, Opcode& op) {
  const auto in = [&](int k) { return b.read(op[k], u32_type); };
  op.take("wrap");
  const Register by = op.take("clamp") ? b.compute([](u32 n) { return n < 32 ? n : 32; }, in(3))
                                       : b.compute([](u32 n) { return n & 31; }, in(3));
  const auto left = [](u32 x, u32 y, u32 n) -> u32 { return (u64{y} << 32 | x) << n >> 32; };
  const auto right = [](u32 x, u32 y, u32 n) -> u32 { return (u64{y} << 32 | x) >> n; };
  return op.take_one_of({"l", "r"}) == 0 ? b.compute(left, in(1), in(2), by)
                                         : b.compute(right, in(1), in(2), by);
}

}  // namespace

bool decode_integer(Builder& b, Opcode& op) {
  Type type = op.type();
  if (type.kind == 'f' || type.kind == 'p') return false;
  Register result = 0;
  if (op.is("mul")) {
    result = multiply(b, op, type);
  } else if (op.is("mad") || op.is("madc")) {
    const Register product = multiply(b, op, type), term = b.read(op[3], type);
    result = as_bits(type, [&](auto zero) { return add<decltype(zero)>(b, op, product, term); });
  } else if (op.is("shf")) {
    result = funnel_shift(b, op);
  } else if (op.is("prmt")) {
    result = b.compute([](u32 x, u32 y, u32 s) { return permute_bytes(x, y, s); },
                       b.read(op[1], type), b.read(op[2], type), b.read(op[3], type));
  } else {
    result = as_bits(type, [&](auto zero) { return on_bits<decltype(zero)>(b, op, type); });
  }
  if (!result) {
    result = as_integer(type, [&](auto zero) { return on_integers<decltype(zero)>(b, op, type); });
  }
  if (result) b.write(op[0], result, type);
  return result != 0;
}

}  // namespace simulator
