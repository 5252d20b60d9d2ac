// Moves, selections, comparisons and the logic of predicates.
#include <cmath>
#include <functional>

#include "ptx/builder.hpp"

namespace simulator {
namespace {

using u32 = std::uint32_t;
using u64 = std::uint64_t;

Register pack(Builder& b, const Operand* items, std::size_t count, int bits) {
  if (count == 1) return b.read(*items, {'b', bits});
  const Register low = pack(b, items, count / 2, bits / 2);
  const Register high = pack(b, items + count / 2, count / 2, bits / 2);
  if (bits == 64) return b.compute([](u32 x, u32 y) { return u64{y} << 32 | x; }, low, high);
  return b.compute([](u32 x, u32 y, u32 by) { return y << by | x; }, low, high,
                   b.literal(bits / 2));
}

void unpack(Builder& b, const std::vector<Operand>& items, Register whole, int bits) {
  const int part = bits / static_cast<int>(items.size());
  for (std::size_t k = 0; k < items.size(); ++k) {
    const Register by = b.literal(k * part, b.width(whole));
    b.write(items[k],
            bits == 64 ? b.compute([](u64 x, u64 n) { return static_cast<u32>(x >> n); }, whole, by)
                       : b.compute([](u32 x, u32 n) { return x >> n; }, whole, by),
            {'b', part});
  }
}

// Only shared addresses differ from their generic form.
Register convert_address(Builder& b, Opcode& op) {
  const Register address = b.read(op[1], u64_type);
  const bool from_generic = op.take("to");
  if (op.take_one_of({"global", "local", "const", "param"}) >= 0) return address;
  op.ignore({"shared"});
  const Register shift = b.literal(from_generic ? -shared_window : shared_window, Width::wide);
  return b.compute([](u64 x, u64 y) { return x + y; }, address, shift);
}

template <class Logic>
Register combine(Builder& b, Register x, Register y) {
  const Handler handler = [](Warp& warp, const Instruction& instruction) {
    warp.set_predicate(instruction.results[0], Logic()(warp.predicate(instruction.sources[0]),
                                                       warp.predicate(instruction.sources[1])));
  };
  const Register result = b.temporary(Width::predicate);
  b.emit({handler, {result}, {x, y}});
  return result;
}

Register negate(Builder& b, Register x) {
  return combine<std::bit_xor<Mask>>(b, x, b.literal(1, Width::predicate));
}

// The operation is 0 for and, 1 for or, 2 for xor.
Register logic(Builder& b, int operation, Register x, Register y) {
  if (operation == 0) return combine<std::bit_and<Mask>>(b, x, y);
  return operation == 1 ? combine<std::bit_or<Mask>>(b, x, y)
                        : combine<std::bit_xor<Mask>>(b, x, y);
}

template <class T>
Register compare(Builder& b, Opcode& op, Register p, Register q) {
  const auto less = [](T x, T y) { return x < y; };
  const auto at_most = [](T x, T y) { return x <= y; };
  const auto equal = [](T x, T y) { return x == y; };
  if (op.take("eq")) return b.compute(equal, p, q);
  if (op.take_one_of({"lt", "lo"}) >= 0) return b.compute(less, p, q);
  if (op.take_one_of({"gt", "hi"}) >= 0) return b.compute(less, q, p);
  if (op.take_one_of({"le", "ls"}) >= 0) return b.compute(at_most, p, q);
  if (op.take_one_of({"ge", "hs"}) >= 0) return b.compute(at_most, q, p);
  if constexpr (std::is_integral_v<T>) {
    if (op.take("ne")) return negate(b, b.compute(equal, p, q));
  } else {
    // A comparison that holds for a NaN is the negation of one that does not.
    const auto differ = [](T x, T y) { return std::islessgreater(x, y); };
    const auto unordered = [](T x, T y) { return std::isunordered(x, y); };
    if (op.take("ne")) return b.compute(differ, p, q);
    if (op.take("nan")) return b.compute(unordered, p, q);
    if (op.take("num")) return negate(b, b.compute(unordered, p, q));
    if (op.take("equ")) return negate(b, b.compute(differ, p, q));
    if (op.take("neu")) return negate(b, b.compute(equal, p, q));
    if (op.take("ltu")) return negate(b, b.compute(at_most, q, p));
    if (op.take("gtu")) return negate(b, b.compute(at_most, p, q));
    if (op.take("leu")) return negate(b, b.compute(less, q, p));
    if (op.take("geu")) return negate(b, b.compute(less, p, q));
  }
  op.refuse();
}

Register comparison(Builder& b, Opcode& op) {
  const Type type = op.type();
  Register x = b.read(op[1], type), y = b.read(op[2], type);
  if (op.take("ftz")) {
    x = flush_subnormal(b, x, type);
    y = flush_subnormal(b, y, type);
  }
  const Register holds =
      as_number(type, [&](auto zero) { return compare<decltype(zero)>(b, op, x, y); });
  const int operation = op.take_one_of({"and", "or", "xor"});
  return operation < 0 ? holds : logic(b, operation, holds, b.read(op[3], predicate_type));
}

template <class T>
Register classify(Builder& b, Opcode& op, Register value) {
  if (op.take("finite")) return b.compute([](T x) { return std::isfinite(x); }, value);
  if (op.take("infinite")) return b.compute([](T x) { return std::isinf(x); }, value);
  if (op.take("number")) return b.compute([](T x) { return !std::isnan(x); }, value);
  if (op.take("notanumber")) return b.compute([](T x) { return std::isnan(x); }, value);
  op.refuse();
}

}  // namespace

bool decode_move(Builder& b, Opcode& op) {
  if (!op.is("mov") && !op.is("cvta") && !op.is("selp")) return false;
  const Type type = op.type();
  if (op.is("cvta")) {
    b.write(op[0], convert_address(b, op), type);
  } else if (op.is("selp")) {
    const Register chosen = as_bits(type, [&](auto zero) {
      using T = decltype(zero);
      // Compilers vectorize this in two steps, and not in one.
      const Register flag =
          b.compute([](bool p) { return -int{p}; }, b.read(op[3], predicate_type));
      const auto select = [](T x, T y, int first) { return y ^ ((x ^ y) & static_cast<T>(first)); };
      return b.compute(select, b.read(op[1], type), b.read(op[2], type), flag);
    });
    b.write(op[0], chosen, type);
  } else if (const std::vector<Operand>& parts = op[1].items; !parts.empty()) {
    b.write(op[0], pack(b, parts.data(), parts.size(), type.bits), type);
  } else if (!op[0].items.empty()) {
    unpack(b, op[0].items, b.read(op[1], type), type.bits);
  } else {
    b.write(op[0], b.read(op[1], type), type);
  }
  return true;
}

bool decode_predicate(Builder& b, Opcode& op) {
  const Type type = op.type();
  const auto in = [&](int k) { return b.read(op[k], type); };
  Register result = 0;
  if (op.is("setp")) {
    result = comparison(b, op);
  } else if (op.is("testp")) {
    result = as_real(type, [&](auto zero) { return classify<decltype(zero)>(b, op, in(1)); });
  } else if (type.kind == 'p' && op.is("not")) {
    result = negate(b, in(1));
  } else if (type.kind == 'p' && (op.is("and") || op.is("or") || op.is("xor"))) {
    result = logic(b, op.is("or") + 2 * op.is("xor"), in(1), in(2));
  } else {
    return false;
  }
  b.write(op[0], result, predicate_type);
  return true;
}

}  // namespace simulator
