#pragma once

#include <cstddef>
#include <string>
#include <vector>

struct Image {
  int width = 0, height = 0;
  int channels = 0;  // grey; grey and alpha; RGB; or RGB and alpha
  bool is_16_bit = false;
  std::vector<float> samples;  // from 0 to 1, interleaved, row after row

  int colours() const { return channels < 3 ? 1 : 3; }
  bool has_alpha() const { return channels > colours(); }
  std::size_t at(int row, int column) const {
    return (static_cast<std::size_t>(row) * width + column) * channels;
  }
};

// Reads a PNG or a JPEG, and turns it upright. Throws std::invalid_argument, naming the file.
Image read_image(const std::string& path);

// Throws std::invalid_argument if write_image is bound to fail, so that no work is wasted.
void require_writable(const std::string& path, const Image& image);

// The name's ending picks PNG or JPEG. The file appears whole or not at all.
void write_image(const std::string& path, const Image& image);
