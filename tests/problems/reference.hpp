// Reads the files that data/README.md describes. Link secant_problems, which says where they are.
#pragma once

#include <cstdint>
#include <fstream>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace secant::reference {

// A line of a file, by the names of its columns.
using Row = std::map<std::string, std::string>;

// Returns parse(row) for each row of a CSV file that has no quotes.
template <class Parse>
auto read(const std::string& name, const Parse& parse) {
  const std::string path = SECANT_REFERENCE_DIR "/" + name;
  std::ifstream file(path);
  std::string header;
  if (!(file >> header)) throw std::runtime_error("cannot read " + path);
  std::vector<decltype(parse(Row()))> records;
  for (std::string line; file >> line;) {
    std::istringstream columns(header), cells(line);
    Row row;
    for (std::string column; std::getline(columns, column, ',');) {
      std::getline(cells, row[column], ',');
    }
    records.push_back(parse(row));
  }
  return records;
}

struct Value {
  std::string name;
  std::int64_t n;
  bool shifted;  // at x0_i + 0.1 sin i for i = 1..n, and not at x0
  double f, gradient_length, gradient_first, gradient_last;
};

inline std::vector<Value> values() {
  return read("values.csv", [](const Row& row) {
    return Value{row.at("name"),
                 std::stoll(row.at("n")),
                 row.at("point") == "shifted",
                 std::stod(row.at("f")),
                 std::stod(row.at("grad_norm2")),
                 std::stod(row.at("grad_first")),
                 std::stod(row.at("grad_last"))};
  });
}

enum class LuCode { solved, different_solution, iteration_limit, could_not_proceed };

struct LuCounts {
  LuCode code;
  std::int64_t iterations, evaluations;  // 0 where none is printed
};

struct LuRun {
  std::string name;  // in secant::problems: that of the 1996 form, where there is one
  std::int64_t n;
  int memory;
  LuCounts sr1, bfgs;
};

inline std::vector<LuRun> lu1996() {
  return read("lu1996.csv", [](const Row& row) {
    std::string name = row.at("name");
    if (name == "MOREBV" || name == "SROSENBR" || name == "VAREIGVL") name += "_1996";
    if (name == "SINQUAD") name += '2';
    const auto integer = [&](const std::string& column) {
      return row.at(column).empty() ? 0 : std::stoi(row.at(column));
    };
    const auto counts = [&](const std::string& method) {
      return LuCounts{static_cast<LuCode>(integer(method + "_code")),
                      integer(method + "_iterations"), integer(method + "_evaluations")};
    };
    return LuRun{name, integer("n"), integer("m"), counts("sr1"), counts("bfgs")};
  });
}

struct ScipyRun {
  std::string name;
  std::int64_t n;
  bool converged;
  std::int64_t iterations, evaluations;
  double f, gradient_norm;
};

inline std::vector<ScipyRun> scipy_lbfgsb() {
  return read("scipy_lbfgsb.csv", [](const Row& row) {
    return ScipyRun{row.at("name"),
                    std::stoll(row.at("n")),
                    row.at("converged") == "1",
                    std::stoll(row.at("iterations")),
                    std::stoll(row.at("evaluations")),
                    std::stod(row.at("f")),
                    std::stod(row.at("grad_max"))};
  });
}

}  // namespace secant::reference
