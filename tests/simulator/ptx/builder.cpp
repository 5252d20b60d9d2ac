#include "ptx/builder.hpp"

#include <algorithm>

#include "errors.hpp"

namespace simulator {
namespace {

// Stands for the start of dynamic shared memory until the static variables are all placed.
constexpr std::uint64_t dynamic_shared = 0xd5a2'0000'0000'0000;
constexpr std::uint64_t offset_bits = 0xffff'ffff;

std::size_t round_up(std::size_t size, std::size_t alignment) {
  return (size + alignment - 1) / alignment * alignment;
}

std::size_t append(std::size_t& total, const Variable& variable) {
  const std::size_t offset = round_up(total, variable.alignment);
  total = offset + variable.size;
  return offset;
}

using Special = std::pair<Input::Kind, std::uint64_t>;

const Special* special_register(std::string_view name) {
  using Kind = Input::Kind;
  static const std::pair<std::string_view, Special> table[] = {
      {"%tid.x", {Kind::thread, 0}},
      {"%tid.y", {Kind::thread, 1}},
      {"%tid.z", {Kind::thread, 2}},
      {"%ntid.x", {Kind::block_size, 0}},
      {"%ntid.y", {Kind::block_size, 1}},
      {"%ntid.z", {Kind::block_size, 2}},
      {"%ctaid.x", {Kind::block, 0}},
      {"%ctaid.y", {Kind::block, 1}},
      {"%ctaid.z", {Kind::block, 2}},
      {"%nctaid.x", {Kind::grid_size, 0}},
      {"%nctaid.y", {Kind::grid_size, 1}},
      {"%nctaid.z", {Kind::grid_size, 2}},
      {"%laneid", {Kind::lane, 0}},
      {"%warpid", {Kind::warp, 0}},
      {"%lanemask_lt", {Kind::lane_mask, 1}},
      {"%lanemask_eq", {Kind::lane_mask, 2}},
      {"%lanemask_le", {Kind::lane_mask, 3}},
      {"%lanemask_gt", {Kind::lane_mask, 4}},
      {"%lanemask_ge", {Kind::lane_mask, 6}},
      {"%dynamic_smem_size", {Kind::dynamic_shared_size, 0}},
      {"WARP_SZ", {Kind::literal, warp_size}}};
  for (const auto& entry : table) {
    if (entry.first == name) return &entry.second;
  }
  return nullptr;
}

template <class T>
void copy(Warp& warp, const Instruction& instruction) {
  const auto same = [](T value) { return value; };
  map_lanes<T>(warp, instruction.results[0], same, Lanes<T>(warp, instruction.sources[0]));
}

void negate_predicate(Warp& warp, const Instruction& instruction) {
  warp.set_predicate(instruction.results[0], ~warp.predicate(instruction.sources[0]));
}

}  // namespace

void copy_predicate(Warp& warp, const Instruction& instruction) {
  warp.set_predicate(instruction.results[0], warp.predicate(instruction.sources[0]));
}
void copy_narrow(Warp& warp, const Instruction& instruction) {
  copy<std::uint32_t>(warp, instruction);
}
void copy_wide(Warp& warp, const Instruction& instruction) {
  copy<std::uint64_t>(warp, instruction);
}

Opcode::Opcode(const Statement& statement) : statement_(statement) {
  std::string_view rest = statement.name;
  name_ = rest.substr(0, rest.find('.'));
  for (rest.remove_prefix(name_.size()); !rest.empty();) {
    const std::string_view part = rest.substr(1, rest.find('.', 1) - 1);
    rest.remove_prefix(part.size() + 1);
    if (const Type type = Type::named(part); type.kind) {
      types_.push_back(type);
    } else {
      modifiers_.push_back(part);
    }
  }
}

bool Opcode::take(std::string_view modifier) {
  const auto found = std::find(modifiers_.begin(), modifiers_.end(), modifier);
  if (found == modifiers_.end()) return false;
  modifiers_.erase(found);
  return true;
}

int Opcode::take_one_of(std::initializer_list<std::string_view> modifiers) {
  for (const std::string_view& modifier : modifiers) {
    if (take(modifier)) return static_cast<int>(&modifier - modifiers.begin());
  }
  return -1;
}

void Opcode::ignore(std::initializer_list<std::string_view> prefixes) {
  for (const std::string_view prefix : prefixes) {
    const auto matches = [&](std::string_view m) { return m.substr(0, m.find(':')) == prefix; };
    modifiers_.erase(std::remove_if(modifiers_.begin(), modifiers_.end(), matches),
                     modifiers_.end());
  }
}

Type Opcode::type(std::size_t k) const {
  if (k >= types_.size()) refuse();
  return types_[k];
}

const Operand& Opcode::operator[](std::size_t k) const {
  if (k >= operand_count()) refuse();
  return statement_.operands[k];
}

void Opcode::refuse() const {
  stop("the instruction " + std::string(statement_.name) + " is not implemented");
}

Builder::Builder(const Source& source, const Linker& linker) : source_(source), linker_(linker) {
  new_register(Width::predicate);  // number 0, which stands for none
  carry_ = new_register(Width::narrow);
  new_block();
  open_scope();
}

Program Builder::finish() {
  program_.shared_bytes = round_up(program_.shared_bytes, dynamic_alignment_);
  program_.local_bytes = round_up(program_.local_bytes, 16);
  for (Input& input : program_.inputs) {
    if (input.kind == Input::Kind::literal && (input.value & ~offset_bits) == dynamic_shared) {
      input.value = program_.shared_bytes + (input.value & offset_bits);
    }
  }
  lay_out(program_, widths_);
  return std::move(program_);
}

Symbol Builder::place(const Variable& variable) {
  const Width width = width_for(variable.type);
  if (variable.numbered) return {Symbol::Kind::numbered, width};
  if (variable.space == ".reg") return {Symbol::Kind::value, width, new_register(width)};
  Address address = dynamic_shared;
  if (variable.space == ".local" || variable.space == ".param") {
    address = local_window + append(program_.local_bytes, variable);
  } else if (variable.space != ".shared") {
    address = linker_(variable.name);
  } else if (variable.size > 0) {
    address = append(program_.shared_bytes, variable);
  } else {
    dynamic_alignment_ = std::max(dynamic_alignment_, variable.alignment);
  }
  return {Symbol::Kind::address, Width::wide, address};
}

void Builder::declare(const Variable& variable) {
  if (variable.space != ".shared") return define(variable.name, place(variable));
  // A function has one copy of its shared variables, however often it is inlined.
  if (!scopes_[0].count(variable.name)) scopes_[0][variable.name] = place(variable);
}

void Builder::declare_argument(const Variable& variable) {
  const std::size_t offset = append(program_.argument_bytes, variable);
  program_.arguments.push_back({offset, variable.size});
  define(variable.name, {Symbol::Kind::address, Width::wide, argument_window + offset});
}

const Symbol& Builder::lookup(std::string_view name) {
  const std::string_view stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
  for (auto scope = scopes_.rbegin(); scope != scopes_.rend(); ++scope) {
    if (const auto found = scope->find(name); found != scope->end()) return found->second;
    const auto family = scope->find(stem);
    if (family != scope->end() && family->second.kind == Symbol::Kind::numbered) {
      const Width width = family->second.width;
      return (*scope)[name] = {Symbol::Kind::value, width, new_register(width)};
    }
  }
  if (const Special* special = special_register(name)) {
    const Register value = input(special->first, special->second, Width::narrow);
    return scopes_[0][name] = {Symbol::Kind::value, Width::narrow, value};
  }
  const auto variable = source_.variables.find(name);
  if (variable == source_.variables.end()) {
    stop("the operand " + std::string(name) + " is not implemented");
  }
  return scopes_[0][name] = place(variable->second);
}

int Builder::new_block() {
  program_.blocks.emplace_back();
  return static_cast<int>(program_.blocks.size()) - 1;
}

void Builder::end_block(Exit exit, Register operand, std::vector<int> next, int resume) {
  block().exit = exit;
  block().operand = operand;
  block().next = std::move(next);
  current_ = resume;
}

void Builder::pause(Exit exit, Register operand) {
  const int next = new_block();
  end_block(exit, operand, {next}, next);
}

Register Builder::new_register(Width width) {
  widths_.push_back(width);
  temporary_.push_back(false);
  return static_cast<Register>(widths_.size() - 1);
}

Register Builder::temporary(Width width) {
  const Register result = new_register(width);
  temporary_[result] = true;
  return result;
}

Register Builder::input(Input::Kind kind, std::uint64_t value, Width width) {
  Register& where = inputs_[{kind, value, width}];
  if (!where) {
    where = new_register(width);
    program_.inputs.push_back({kind, value, width, where});
  }
  return where;
}

Register Builder::literal(std::uint64_t value, Width width) {
  return input(Input::Kind::literal, value, width);
}

Register Builder::extend(Register value, Type type) {
  if (type.kind == 'p' || type.bits >= 32) return value;
  if (type.kind != 's') {
    const auto keep = [](std::uint32_t x, std::uint32_t bits) { return x & bits; };
    return compute(keep, value, literal((1U << type.bits) - 1));
  }
  const auto spread = [](std::uint32_t x, int by) { return static_cast<int>(x << by) >> by; };
  return compute(spread, value, literal(32 - type.bits));
}

Register Builder::read(const Operand& operand, Type type) {
  const Width wanted = width_for(type);
  if (operand.is_literal()) return extend(literal(operand.bits(type), wanted), type);
  const Symbol& symbol = lookup(operand.name);
  if (symbol.kind == Symbol::Kind::address) return literal(symbol.value + operand.offset, wanted);
  auto value = static_cast<Register>(symbol.value);
  if (symbol.width == Width::wide && wanted == Width::narrow) {
    value = compute([](std::uint64_t x) { return static_cast<std::uint32_t>(x); }, value);
  }
  if (width(value) != wanted || operand.offset != 0) {
    stop("this use of " + std::string(operand.name) + " is not implemented");
  }
  if (!operand.negated) return extend(value, type);
  const Register opposite = temporary(Width::predicate);
  emit({negate_predicate, {opposite}, {value}});
  return opposite;
}

Register Builder::base(const Operand& operand) {
  if (operand.is_literal()) return literal(operand.bits(u64_type), Width::wide);
  const Symbol& symbol = lookup(operand.name);
  if (symbol.kind == Symbol::Kind::address) return literal(symbol.value, Width::wide);
  return static_cast<Register>(symbol.value);
}

void Builder::write(const Operand& operand, Register value, Type type) {
  if (operand.name == "_") return;
  if (operand.name.empty()) stop("an instruction with this list of results is not implemented");
  const auto target = static_cast<Register>(lookup(operand.name).value);
  if (width(target) == Width::wide && width(value) == Width::narrow) {
    value = type.kind == 's' ? compute([](std::int32_t x) { return std::int64_t{x}; }, value)
                             : compute([](std::uint32_t x) { return std::uint64_t{x}; }, value);
  }
  if (width(target) != width(value)) {
    stop("this write to " + std::string(operand.name) + " is not implemented");
  }
  move(target, value);
}

void Builder::move(Register to, Register from) {
  if (temporary_[from] && !block().body.empty()) {
    for (Register& result : block().body.back().results) {
      if (result != from) continue;
      result = to;
      return;
    }
  }
  constexpr Handler copies[] = {copy_predicate, copy_narrow, copy_wide};
  emit({copies[static_cast<int>(width(to))], {to}, {from}});
}

}  // namespace simulator
