// What each rank puts into the one collective of a pass: its sums, and whether it has failed.
#pragma once

#include <mpi.h>

#include <array>
#include <limits>

#include "backend/backend.hpp"

namespace secant::detail {

struct RankReport {
  static constexpr int capacity = Sums::count + max_vectors * max_columns;
  static constexpr int nobody = std::numeric_limits<int>::max();
  static constexpr int farewell = -1;  // the count of a rank whose solver is being destroyed

  int count = 0, maxima = 0;  // as in Team::reduce
  int first_failed = nobody;  // the lowest such rank
  bool wants_stop = false;
  bool warns = false;           // see Courier
  bool is_out_of_step = false;  // the ranks are not all in the same call
  std::array<double, capacity> values{};
};

// Merges the ranks' reports. Every report travels at the same length, so that a rank which has
// failed can take part without knowing which pass the others are in.
class ReportReducer {
 public:
  ReportReducer();
  ReportReducer(const ReportReducer&) = delete;
  ReportReducer& operator=(const ReportReducer&) = delete;
  ~ReportReducer();

  // How many values travel from now on; at first, the capacity. All ranks must set the same.
  void set_length(int values);
  int length() const { return length_; }
  // MPI_Allreduce gives every rank the same bits, so all take the same branches afterwards.
  void merge(RankReport& report, MPI_Comm communicator) const;

 private:
  int length_ = 0;
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
  MPI_Op operation_ = MPI_OP_NULL;
};

}  // namespace secant::detail
