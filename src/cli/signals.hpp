#pragma once

namespace secant::cli {

// From now on SIGINT and SIGTERM are only noted. One that comes two seconds or more after the first
// ends the program at once.
void catch_stop_signals();

// The first that has come, or 0.
int stop_signal();

}  // namespace secant::cli
