#include "solver/checkpoint/checkpoints.hpp"

#include "solver/checkpoint/snapshot.hpp"
#include "solver/options/methods.hpp"

namespace secant::detail {
namespace {

constexpr std::array<const char*, 4> fingerprinted = {"lower", "upper", "l1", "preconditioner"};

// Moves blocks between their place and a file, through one small buffer on the host.
class Pieces {
 public:
  explicit Pieces(const Components& solver)
      : backend_(*solver.backend),
        buffer_(std::clamp(solver.plan.n * sizeof(double), least_buffer_bytes, piece_bytes)) {}

  // Calls consume(bytes, size) for each piece, in the file's byte order.
  template <class Consume>
  void drain(StateBlock block, const Consume& consume) {
    for_each(block, [&](char* place, std::size_t bytes) {
      backend_.copy(buffer_.data(), place, bytes);
      reorder(buffer_.data(), bytes, block.width);
      consume(buffer_.data(), bytes);
    });
  }

  void fill(StateBlock block, CheckpointReader& reader) {
    for_each(block, [&](char* place, std::size_t bytes) {
      reader.read(buffer_.data(), bytes);
      reorder(buffer_.data(), bytes, block.width);
      backend_.copy(place, buffer_.data(), bytes);
    });
  }

 private:
  static constexpr std::size_t least_buffer_bytes = 4096;

  template <class Visit>
  void for_each(StateBlock block, const Visit& visit) {
    const std::size_t bytes = block.count * block.width;
    for (std::size_t at = 0; at < bytes; at += buffer_.size()) {
      visit(static_cast<char*>(block.data) + at, std::min(buffer_.size(), bytes - at));
    }
  }

  const Backend& backend_;
  std::vector<char> buffer_;
};

Version version_for(const Components& solver, const Progress& progress, bool has_choices) {
  if (solver.current.penalties != nullptr) return Version::with_constraints;
  if (has_choices) return Version::with_choices;
  if (progress.first_iteration > 0) return Version::changed_objective;
  return solver.model->own_state().empty() ? Version::history_only : Version::with_own_state;
}

// What follows the snapshot in the file, in order, if the history is in this state.
std::vector<StateBlock> blocks_of(const Components& solver, const History::State& state) {
  const Plan& plan = solver.plan;
  const Backend& backend = *solver.backend;
  Model& model = *solver.model;
  const auto vector = [&](Vector name) {
    return StateBlock{backend.address(name), plan.n, plan.real_bytes};
  };
  std::vector<StateBlock> blocks = {vector(Vector::x), vector(Vector::g)};
  const History& history = *model.history();
  for (int pair = 0; pair < state.pairs; ++pair) {
    for (int block = 0; block < history.shape().blocks; ++block) {
      const int column = history.column_of(block, state.entries[pair].slot);
      blocks.push_back({backend.column(column), plan.n, plan.stored_bytes});
    }
  }
  // A diagonal is part of the state only if it is learned, and then only once there is a pair.
  if (solver.options.automatic_preconditioner && state.pairs > 0) {
    blocks.push_back(vector(Vector::diagonal));
  }
  for (const StateBlock& block : model.own_state()) blocks.push_back(block);
  if (const Penalties* penalties = solver.current.penalties) {
    for (const auto& [data, count, width] : penalties->state())
      blocks.push_back({data, count, width});
  }
  return blocks;
}

StateBlock block_of(std::vector<std::int32_t>& choices) {
  return {choices.data(), static_cast<std::int64_t>(choices.size()), sizeof(std::int32_t)};
}

std::uint64_t bytes_of(const std::vector<StateBlock>& blocks) {
  std::uint64_t bytes = 0;
  for (const StateBlock& block : blocks) bytes += block.count * block.width;
  return bytes;
}

// Checksums of the array options. They are taken from the back end's copies, since the caller's
// arrays may be gone.
std::array<std::uint32_t, 4> fingerprints(const Components& solver, Pieces& pieces) {
  const Options& options = solver.options;
  const Backend& backend = *solver.backend;
  const bool is_given = options.preconditioner && options.preconditioner->is_array();
  void* const arrays[] = {backend.address(Vector::lower), backend.address(Vector::upper),
                          backend.address(Vector::l1),
                          is_given ? backend.address(Vector::diagonal) : nullptr};
  std::array<std::uint32_t, 4> sums{};
  for (std::size_t k = 0; k < sums.size(); ++k) {
    if (arrays[k] == nullptr) continue;
    pieces.drain(
        {arrays[k], solver.plan.n, solver.plan.real_bytes},
        [&](const char* bytes, std::size_t size) { sums[k] = checksum(bytes, size, sums[k]); });
  }
  return sums;
}

std::uint32_t fingerprint_of_constraints(const Components& solver) {
  return checksum(solver.current.constraints.data(), solver.current.constraints.size());
}

// A checksum of what the files of one run share. Each rank has its own arrays, and its own rows of
// the constraints.
std::uint32_t common_part(Snapshot snapshot, Version version) {
  snapshot.fingerprints = {};
  snapshot.constraints = 0;
  const std::string head = snapshot.encode(version);
  return checksum(head.data(), head.size());
}

std::string own_file(const Components& solver, const std::string& file) {
  return solver.team ? solver.team->own_file(file) : file;
}

}  // namespace

void check_checkpoint_files(const Components& solver) {
  const Options& options = solver.options;
  if (!options.resume_file.empty()) {
    const CheckpointReader checked(own_file(solver, options.resume_file), solver.settings);
  }
  if (!options.checkpoint_file.empty()) require_writable(own_file(solver, options.checkpoint_file));
}

History& history_to_save(const Components& solver) {
  if (!find_method(solver.options.method).takes_checkpoints) {
    refuse("method ", solver.options.method,
           " cannot use checkpoints; the limited-memory methods can");
  }
  return *solver.model->history();
}

bool checkpoint_exists(const Components& solver, const std::string& file) {
  double has_data = holds_data(own_file(solver, file)) ? 1 : 0;
  if (solver.team) solver.team->reduce(&has_data, 1, 1);
  return has_data > 0;
}

void save_checkpoint(const Components& solver, const Progress& progress,
                     const Rounds::State& rounds, const std::string& file) {
  const History& history = history_to_save(solver);
  Pieces pieces(solver);
  Snapshot snapshot{fingerprints(solver, pieces),       progress, {}, {},
                    fingerprint_of_constraints(solver), rounds};
  snapshot.take_from(history);
  std::vector<std::int32_t> choices = solver.model->choices();
  const Version version = version_for(solver, progress, !choices.empty());
  const std::string head = snapshot.encode(version);
  auto blocks = blocks_of(solver, history.state);
  blocks.push_back(block_of(choices));
  CheckpointWriter writer(own_file(solver, file), version, solver.settings,
                          head.size() + bytes_of(blocks));
  writer.write(head.data(), head.size());
  const WholeGradient whole(*solver.backend);
  for (const StateBlock& block : blocks) {
    pieces.drain(block, [&](const char* bytes, std::size_t size) { writer.write(bytes, size); });
  }
  solver.meet();  // so that the ranks' files are replaced all together, or not at all
  writer.commit();
  solver.meet();
}

void load_checkpoint(const Components& solver, const std::string& file,
                     const std::function<void()>& discard_run,
                     const CheckObjective& check_objective) {
  History& history = history_to_save(solver);
  CheckpointReader reader(own_file(solver, file), solver.settings);
  const Snapshot snapshot = Snapshot::decode(reader, solver.spec.history);
  if (snapshot.constraints != fingerprint_of_constraints(solver)) {
    reader.reject("it was saved with other constraints");
  }
  const bool has_choices = reader.version() >= Version::with_choices &&
                           solver.spec.preconditioning == Preconditioning::multigrid;
  if (reader.version() != version_for(solver, snapshot.progress, has_choices)) {
    reader.reject("it is damaged: its version does not fit its method");
  }
  auto blocks = blocks_of(solver, snapshot.history);
  const std::uint64_t rest = reader.remaining() - std::min(reader.remaining(), bytes_of(blocks));
  std::vector<std::int32_t> choices(has_choices ? rest / sizeof(std::int32_t) : 0);
  blocks.push_back(block_of(choices));
  if (reader.remaining() != bytes_of(blocks)) {
    reader.reject("it is damaged: its length does not fit its pairs");
  }
  Pieces pieces(solver);
  const auto own = fingerprints(solver, pieces);
  for (std::size_t k = 0; k < own.size(); ++k) {
    if (own[k] == snapshot.fingerprints[k]) continue;
    reader.reject(text("it was saved with other values in ", fingerprinted[k]));
  }
  if (solver.team && !solver.team->agrees_on(common_part(snapshot, reader.version()))) {
    reader.reject("the ranks' files were not saved together");
  }

  discard_run();
  solver.model->reset();
  snapshot.give_to(history);
  for (const StateBlock& block : blocks) pieces.fill(block, reader);
  solver.backend->set_fixed_gradient_aside();
  reader.finish();
  solver.copy_x_to_trial();
  const std::string fault = check_objective(snapshot.progress, snapshot.rounds);
  if (!fault.empty()) reader.reject(fault);
  solver.model->restore(choices);
  solver.meet();
}

}  // namespace secant::detail
