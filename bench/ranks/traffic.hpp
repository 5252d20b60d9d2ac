// Counts what this rank asks of MPI, by standing in for its calls through the PMPI interface.
#pragma once

namespace secant::bench {

struct Traffic {
  double messages = 0, bytes = 0;  // that it has sent to a neighbour
  double collectives = 0, collective_bytes = 0;
  double waits = 0;  // for its neighbours
};

// The counts since the last call.
Traffic take_traffic();

}  // namespace secant::bench
