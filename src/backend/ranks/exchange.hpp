// Moves the items of an array between their owners and their ghosts, along Links.
#pragma once

#include <numeric>

#include "backend/ranks/links.hpp"
#include "backend/ranks/mailbox.hpp"

namespace secant::detail {

// An item is `width` consecutive numbers. All ranks make each call together.
template <class Executor, class T>
class Exchange {
 public:
  // With a null team it does nothing. Otherwise it keeps references to the executor and the team.
  Exchange(const Executor* executor, Team* team, const Links& links)
      : executor_(executor), team_(team), memory_(executor) {
    if (team == nullptr) return;
    const std::vector<std::int64_t> lent = join(links.lent, of_owner_);
    lent_ = keep(lent);
    borrowed_ = keep(join(links.borrowed, of_ghosts_));
    // An item may have several ghosts, so each gets the list of its places in the mailbox.
    std::vector<std::int64_t> places(lent.size()), targets, lists;
    std::iota(places.begin(), places.end(), 0);
    std::stable_sort(places.begin(), places.end(),
                     [&](std::int64_t a, std::int64_t b) { return lent[a] < lent[b]; });
    for (std::int64_t k = 0; k < of_owner_.items(); ++k) {
      if (k > 0 && lent[places[k]] == targets.back()) continue;
      targets.push_back(lent[places[k]]);
      lists.push_back(k);
    }
    lists.push_back(of_owner_.items());
    target_count_ = static_cast<std::int64_t>(targets.size());
    targets_ = keep(targets), lists_ = keep(lists), places_ = keep(places);
    of_owner_.open(*executor, 1);
    of_ghosts_.open(*executor, 1);
  }

  std::size_t bytes() const { return memory_.bytes() + of_owner_.bytes() + of_ghosts_.bytes(); }

  // Sets each ghost to its owner's item.
  void fetch(T* array, std::int64_t width = 1) {
    if (team_ == nullptr) return;
    const T* in = send({array, width, lent_}, of_owner_, of_ghosts_);
    MoveItems<T>{{in, width}, {array, width, borrowed_}, width}.run(*executor_, of_ghosts_.items());
  }

  // Adds each ghost to its owner's item, in the order of the ranks.
  void collect(T* array, std::int64_t width = 1) {
    if (team_ == nullptr) return;
    const T* in = send({array, width, borrowed_}, of_ghosts_, of_owner_);
    MoveItems<T>{{in, width, places_}, {array, width, targets_}, width, true, lists_}.run(
        *executor_, target_count_);
  }

  // Sets an item and all its ghosts to their sum.
  void add_up(T* array, std::int64_t width = 1) {
    collect(array, width);
    fetch(array, width);
  }

 private:
  using Box = Mailbox<Executor, T>;

  static std::vector<std::int64_t> join(const Parcels& lists, Box& box) {
    std::vector<std::int64_t> all;
    for (const auto& [rank, items] : lists) {
      box.add(rank, static_cast<std::int64_t>(items.size()));
      all.insert(all.end(), items.begin(), items.end());
    }
    return all;
  }

  IndexView keep(const std::vector<std::int64_t>& list) {
    if (list.empty()) return {};
    const IndexArray narrow(std::ptrdiff_t(list.size()),
                            *std::max_element(list.begin(), list.end()));
    for (std::int64_t k = 0; k < narrow.size(); ++k) narrow.set(k, list[k]);
    return memory_.keep(narrow);
  }

  const T* send(Items<const T> items, Box& out, Box& in) {
    const std::int64_t width = items.pitch;
    MoveItems<T>{items, {out.open(*executor_, width), width}, width}.run(*executor_, out.items());
    const T* received = in.open(*executor_, width);
    out.trade(*executor_, *team_, in);
    return received;
  }

  const Executor* executor_;
  Team* team_;
  DeviceArrays<Executor> memory_;
  Box of_owner_, of_ghosts_;
  IndexView lent_, borrowed_, targets_, lists_, places_;
  std::int64_t target_count_ = 0;
};

// For set-up, on the host.
template <class T>
Exchange<CpuExecutor, T> host_exchange(Team* team, const Links& links) {
  static const CpuExecutor one_thread(1, 0);
  return {&one_thread, team, links};
}

}  // namespace secant::detail
