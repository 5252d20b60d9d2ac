#include <stb_image.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <memory>
#include <stdexcept>
#include <string_view>

#include "image.hpp"

namespace {

using namespace std::string_view_literals;

constexpr double most_pixels = 1e8;  // stb counts an image's bytes in an int

[[noreturn]] void cannot_read(const std::string& path, const std::string& reason) {
  throw std::invalid_argument("cannot read " + path + ": " + reason);
}

// Enough to tell the format, and to hold a JPEG's Exif segment.
std::string head_of(const std::string& path) {
  if (std::filesystem::is_directory(path)) cannot_read(path, std::strerror(EISDIR));
  std::ifstream file(path, std::ios::binary);
  if (!file) cannot_read(path, std::strerror(errno));
  std::string head(1 << 17, '\0');
  head.resize(file.read(head.data(), static_cast<std::streamsize>(head.size())).gcount());
  return head;
}

// A camera stores its pixels as they fell on the sensor, and says in an Exif tag which way is up.
std::size_t exif_orientation(std::string_view head) {
  const std::size_t start = head.find("Exif\0\0"sv);
  if (start == std::string_view::npos) return 1;
  const std::string_view tiff = head.substr(start + 6);
  const auto number = [&](std::size_t at, std::size_t bytes) {
    std::size_t value = 0;
    for (std::size_t k = 0; k < bytes && at + bytes <= tiff.size(); ++k) {
      const std::size_t next = at + (tiff[0] == 'I' ? bytes - 1 - k : k);
      value = value << 8 | static_cast<unsigned char>(tiff[next]);
    }
    return value;
  };
  const std::size_t directory = number(4, 4);
  for (std::size_t k = 0; k < number(directory, 2); ++k) {
    const std::size_t entry = directory + 2 + 12 * k;
    if (number(entry, 2) == 0x112) return number(entry + 8, 2);
  }
  return 1;
}

Image upright(const Image& stored, std::size_t orientation) {
  const bool transposes = orientation >= 5;
  const bool flips_columns = orientation == 2 || orientation == 3 || orientation >= 7;
  const bool flips_rows =
      orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
  Image image = stored;
  if (transposes) std::swap(image.width, image.height);
  for (int row = 0; row < stored.height; ++row) {
    for (int column = 0; column < stored.width; ++column) {
      const int r = flips_rows ? stored.height - 1 - row : row;
      const int c = flips_columns ? stored.width - 1 - column : column;
      std::copy_n(&stored.samples[stored.at(row, column)], image.channels,
                  &image.samples[transposes ? image.at(c, r) : image.at(r, c)]);
    }
  }
  return image;
}

}  // namespace

Image read_image(const std::string& path) {
  const std::string head = head_of(path);
  const bool is_jpeg = head.rfind("\xff\xd8", 0) == 0;
  if (!is_jpeg && head.rfind("\x89PNG", 0) != 0) cannot_read(path, "it is not a PNG or a JPEG");

  Image image;
  if (stbi_info(path.c_str(), &image.width, &image.height, nullptr) != 0 &&
      1.0 * image.width * image.height > most_pixels) {
    cannot_read(path, "it has more than 100 million pixels");
  }
  // Asked for 16 bits, stb scales an 8-bit file's samples to that range.
  const std::unique_ptr<stbi_us, void (*)(void*)> pixels(
      stbi_load_16(path.c_str(), &image.width, &image.height, &image.channels, 0), stbi_image_free);
  if (!pixels) cannot_read(path, "it is damaged, cut short, or of a kind that stb cannot decode");
  image.is_16_bit = stbi_is_16_bit(path.c_str()) != 0;
  image.samples.assign(pixels.get(), pixels.get() + image.at(image.height, 0));
  for (float& sample : image.samples) sample /= 65535;

  const std::size_t orientation = is_jpeg ? exif_orientation(head) : 1;
  if (orientation >= 2 && orientation <= 8) return upright(image, orientation);
  return image;
}
