// PTX text as declarations and statements. Every view points into the text.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string_view>
#include <vector>

namespace simulator {

struct Type {
  char kind = 0;  // b, u, s, f, or p for a predicate; 0 for no type
  int bits = 0;

  static Type named(std::string_view name);  // "f64", "pred"
  int bytes() const { return bits / 8; }
};

struct Operand {
  std::string_view name;       // a register, a symbol or a literal; empty for a list
  std::int64_t offset = 0;     // name+offset, in brackets or not
  bool negated = false;        // !predicate or -literal
  std::vector<Operand> items;  // {a, b}, (a, b) or a|b

  bool is_literal() const { return !name.empty() && name[0] >= '0' && name[0] <= '9'; }
  std::uint64_t bits(Type type) const;  // of a literal
};

struct Variable {
  std::string_view space;  // ".reg", ".shared", ...
  std::string_view name;
  Type type;
  std::size_t size = 0;  // in bytes; 0 for dynamic shared memory
  std::size_t alignment = 1;
  bool numbered = false;  // %r<12> declares %r0 to %r11
  std::vector<Operand> initial;
};

struct Statement {
  enum class Kind { instruction, declaration, label, branch_targets, open, close };
  Kind kind = Kind::instruction;
  std::string_view name;  // the opcode with its modifiers, or the label
  Operand guard;
  std::vector<Operand> operands;
  std::vector<Variable> variables;
};

struct Function {
  std::vector<Variable> results;
  std::vector<Variable> parameters;
  std::uint64_t max_threads = 1024;
  std::string_view body;  // with its braces; empty if the function is only declared
};

// The index of a module. Bodies are left as text until they are needed.
struct Source {
  std::map<std::string_view, Function> functions;
  std::map<std::string_view, Variable> variables;
};

Source parse_module(std::string_view text);
std::vector<Statement> parse_body(std::string_view text);

}  // namespace simulator
