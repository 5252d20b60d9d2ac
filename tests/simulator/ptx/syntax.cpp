#include "ptx/syntax.hpp"

#include <cctype>
#include <cstring>
#include <string>

#include "errors.hpp"

namespace simulator {
namespace {

class Parser {
 public:
  explicit Parser(std::string_view text) : text_(text) { next(); }

  Source module() {
    Source source;
    while (!token_.empty()) {
      if (token_ == ".version" || token_ == ".target" || token_ == ".address_size") {
        skip_line();
        next();
      } else if (accept(".entry") || accept(".func")) {
        function(source);
      } else if (at_declaration()) {
        for (const Variable& declared : declaration()) source.variables[declared.name] = declared;
      } else if (!(accept(".visible") || accept(".weak") || accept(".extern") || accept(";"))) {
        fail();
      }
    }
    return source;
  }

  std::vector<Statement> body() {
    std::vector<Statement> statements;
    while (!token_.empty()) {
      if (accept(".pragma")) {
        while (next() != ";") continue;
      } else {
        statements.push_back(statement());
      }
    }
    return statements;
  }

 private:
  [[noreturn]] void fail() const {
    stop("PTX that is not implemented, at: " + std::string(token_) +
         std::string(text_.substr(at_, 80)));
  }

  bool ahead(std::string_view what) const { return text_.substr(at_, what.size()) == what; }

  void skip_past(std::string_view what) {
    const std::size_t found = text_.find(what, at_);
    at_ = found == std::string_view::npos ? text_.size() : found + what.size();
  }

  void skip_line() { skip_past("\n"); }

  void skip_blanks() {
    while (at_ < text_.size()) {
      if (std::isspace(text_[at_])) {
        ++at_;
      } else if (ahead("//") || ahead(".loc\t") || ahead(".loc ") || ahead(".file")) {
        skip_line();
      } else if (ahead("/*")) {
        skip_past("*/");
      } else if (ahead(".section")) {
        skip_past("}");
      } else {
        break;
      }
    }
  }

  // Returns the current token and reads the one after it.
  std::string_view next() {
    skip_blanks();
    const std::size_t first = at_;
    while (at_ < text_.size()) {
      const char c = text_[at_];
      if (std::isalnum(c) || c == '_' || c == '$' || c == '%' || c == '.') {
        ++at_;
      } else if (ahead("::")) {
        at_ += 2;
      } else {
        break;
      }
    }
    if (at_ == first && at_ < text_.size()) ++at_;
    if (at_ > first && text_[first] == '"') skip_past("\"");
    const std::string_view current = token_;
    token_ = text_.substr(first, at_ - first);
    return current;
  }

  bool accept(std::string_view token) {
    if (token_ != token) return false;
    next();
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) fail();
  }

  std::uint64_t number() { return operand().bits({'u', 64}); }

  std::vector<Operand> operands(std::string_view end) {
    std::vector<Operand> list;
    while (!accept(end)) {
      if (!list.empty()) expect(",");
      list.push_back(operand());
    }
    return list;
  }

  Operand operand() {
    Operand result;
    if (token_ == "{" || token_ == "(") {
      result.items = operands(next() == "{" ? "}" : ")");
      return result;
    }
    if (accept("[")) {
      result = operand();
      expect("]");
      return result;
    }
    result.negated = accept("!") || accept("-");
    result.name = next();
    if (result.name == "generic" && accept("(")) result = operands(")").at(0);
    if (accept("+") || token_ == "-") result.offset = static_cast<std::int64_t>(number());
    if (!accept("|")) return result;
    Operand pair;
    pair.items = {result, operand()};
    return pair;
  }

  bool at_declaration() const {
    for (const char* space : {".reg", ".param", ".local", ".shared", ".global", ".const"}) {
      if (token_.substr(0, token_.find('.', 1)) == space) return true;
    }
    return false;
  }

  // What comes before the name: ".param .align 8 .b8", or ".reg.b32".
  Variable qualifiers() {
    Variable variable;
    const std::string_view first = next();
    variable.space = first.substr(0, first.find('.', 1));
    variable.type = Type::named(first.substr(first.rfind('.') + 1));
    bool pointer = false;  // what follows .ptr describes the memory pointed to
    while (token_.substr(0, 1) == ".") {
      if (accept(".align")) {
        const std::size_t alignment = number();
        if (!pointer) variable.alignment = alignment;
      } else if (accept(".ptr") || accept(".global")) {
        pointer = true;
      } else {
        variable.type = Type::named(token_.substr(1));
        if (!variable.type.kind) fail();
        next();
      }
    }
    variable.size = variable.type.bytes();
    variable.alignment = std::max(variable.alignment, variable.size);
    return variable;
  }

  Variable declarator(Variable variable) {
    variable.name = next();
    variable.numbered = accept("<");
    if (variable.numbered) operands(">");
    while (accept("[")) {
      variable.size *= token_ == "]" ? 0 : number();
      expect("]");
    }
    if (accept("=")) variable.initial = accept("{") ? operands("}") : std::vector{operand()};
    return variable;
  }

  std::vector<Variable> declaration() {
    const Variable common = qualifiers();
    std::vector<Variable> variables{declarator(common)};
    while (accept(",")) variables.push_back(declarator(common));
    expect(";");
    return variables;
  }

  std::vector<Variable> parameters() {
    std::vector<Variable> list;
    if (!accept("(")) return list;
    while (!accept(")")) {
      if (!list.empty()) expect(",");
      list.push_back(declarator(qualifiers()));
    }
    return list;
  }

  void function(Source& source) {
    Function function;
    function.results = parameters();
    const std::string_view name = next();
    function.parameters = parameters();
    while (token_ != "{" && token_ != ";") {
      if (accept(".maxntid")) {
        function.max_threads = number();
        while (accept(",")) function.max_threads *= number();
      } else if (accept(".minnctapersm") || accept(".maxnreg")) {
        number();
      } else if (!accept(".noreturn")) {
        fail();
      }
    }
    if (token_ == "{") {
      const std::size_t first = at_ - 1;
      for (int depth = 1; depth > 0 && at_ < text_.size(); ++at_) {
        depth += (text_[at_] == '{') - (text_[at_] == '}');
      }
      function.body = text_.substr(first, at_ - first);
    }
    next();
    if (source.functions[name].body.empty()) source.functions[name] = function;
  }

  Statement statement() {
    using Kind = Statement::Kind;
    Statement result;
    if (token_ == "{" || token_ == "}") {
      result.kind = next() == "{" ? Kind::open : Kind::close;
    } else if (at_declaration()) {
      result.kind = Kind::declaration;
      result.variables = declaration();
    } else {
      if (accept("@")) result.guard = operand();
      result.name = next();
      if (accept(":")) result.kind = accept(".branchtargets") ? Kind::branch_targets : Kind::label;
      if (token_ == ".callprototype") stop("a call through a function pointer is not implemented");
      if (result.kind != Kind::label) result.operands = operands(";");
    }
    return result;
  }

  std::string_view text_;
  std::size_t at_ = 0;
  std::string_view token_;
};

template <class Real>
std::uint64_t bits_of(Real value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof value);
  return bits;
}

}  // namespace

Type Type::named(std::string_view name) {
  if (name == "pred") return {'p', 1};
  if (name.empty() || !std::strchr("busf", name[0])) return {};
  const std::string_view digits = name.substr(1);
  if (digits == "32") return {name[0], 32};
  if (digits == "64") return {name[0], 64};
  if (digits == "16" && name[0] != 'f') return {name[0], 16};
  return digits == "8" ? Type{name[0], 8} : Type{};
}

std::uint64_t Operand::bits(Type type) const {
  const std::string text(name);
  if (!is_literal()) stop("PTX has " + text + " where a number belongs");
  const int prefix = text.size() > 2 ? std::tolower(text[1]) : 0;
  if (prefix == 'f' || prefix == 'd') {
    const int width = prefix == 'f' ? 32 : 64;
    if (width != type.bits) stop("converting the literal " + text + " is not implemented");
    return std::stoull(text.substr(2), nullptr, 16) ^ (std::uint64_t{negated} << (width - 1));
  }
  if (type.kind == 'f') {
    const double value = negated ? -std::stod(text) : std::stod(text);
    return type.bits == 32 ? bits_of(static_cast<float>(value)) : bits_of(value);
  }
  const std::uint64_t value = std::stoull(text, nullptr, 0);
  return negated ? -value : value;
}

Source parse_module(std::string_view text) { return Parser(text).module(); }

std::vector<Statement> parse_body(std::string_view text) { return Parser(text).body(); }

}  // namespace simulator
