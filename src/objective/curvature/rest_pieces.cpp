#include "objective/curvature/rest_pieces.hpp"

#include "backend/ranks/exchange.hpp"

namespace secant::detail {
namespace {

class Alignment {
 public:
  Alignment(RestPieces& pieces, Team& team, const Links& links)
      : pieces_(pieces),
        team_(team),
        exchange_(host_exchange<double>(&team, links)),
        is_settled_(pieces.count, true) {
    for (const Parcels* side : {&links.lent, &links.borrowed}) {
      for (const auto& [rank, nodes] : *side)
        shared_.insert(shared_.end(), nodes.begin(), nodes.end());
    }
    std::sort(shared_.begin(), shared_.end());
    shared_.erase(std::unique(shared_.begin(), shared_.end()), shared_.end());
    for (const std::int64_t node : shared_) {
      if (piece_of(node) >= 0) is_settled_[piece_of(node)] = false;
    }
    fits_.assign(pieces.count, {pieces.axes});
    known_.resize(pieces.piece_of.size() * width());
  }

  void run() {
    do {
      hear_from_settled();
    } while (settle_reached() || settle_first());
    for (std::int64_t node = 0; node < std::ptrdiff_t(pieces_.piece_of.size()); ++node) {
      if (piece_of(node) >= 0) {
        fits_[piece_of(node)].apply(point(node), point(node));
      } else {
        std::copy_n(known(node), pieces_.axes, point(node));
      }
    }
  }

 private:
  std::int64_t width() const { return pieces_.axes + 1; }
  std::int32_t piece_of(std::int64_t node) const { return pieces_.piece_of[node]; }
  double* point(std::int64_t node) const { return &pieces_.points[node * pieces_.axes]; }
  double* known(std::int64_t node) { return &known_[node * width()]; }

  // Finds where the settled pieces put each shared node, and fits the other pieces to that.
  void hear_from_settled() {
    for (const std::int64_t node : shared_) {
      std::fill_n(known(node), width(), 0);
      if (piece_of(node) < 0) continue;
      ShapeFit& fit = fits_[piece_of(node)];
      if (!is_settled_[piece_of(node)]) {
        fit = {pieces_.axes};
        continue;
      }
      fit.apply(point(node), known(node));
      known(node)[pieces_.axes] = 1;
    }
    exchange_.add_up(known_.data(), width());
    for (const std::int64_t node : shared_) {
      const double votes = known(node)[pieces_.axes];
      if (votes == 0) continue;
      for (int c = 0; c < pieces_.axes; ++c) known(node)[c] /= votes;
      if (piece_of(node) >= 0 && !is_settled_[piece_of(node)])
        fits_[piece_of(node)].add(known(node), point(node));
    }
  }

  // These two return whether any rank has settled a piece.
  bool settle_reached() {
    bool has_settled = false;
    for (std::int32_t piece = 0; piece < pieces_.count; ++piece) {
      if (!is_settled_[piece] && fits_[piece].count >= 2) has_settled = is_settled_[piece] = true;
    }
    return on_any_rank(&team_, has_settled);
  }
  bool settle_first() {
    const auto first = std::find(is_settled_.begin(), is_settled_.end(), false);
    const double priority = first == is_settled_.end() ? 0 : team_.slices().ranks() - team_.rank();
    const double highest = max_over(&team_, priority);
    if (priority > 0 && priority == highest) *first = true;
    return highest > 0;
  }

  RestPieces& pieces_;
  Team& team_;
  Exchange<CpuExecutor, double> exchange_;
  std::vector<std::int64_t> shared_;
  std::vector<bool> is_settled_;  // a piece that shares no node is, from the start
  std::vector<ShapeFit> fits_;
  std::vector<double> known_;  // for each node, a point and how many ranks have given it
};

}  // namespace

void align_across_ranks(RestPieces& pieces, Team& team, const Links& shared_nodes) {
  Alignment(pieces, team, shared_nodes).run();
}

}  // namespace secant::detail
