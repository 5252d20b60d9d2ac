#include <stb_image_write.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <system_error>

#include "image.hpp"

namespace {

namespace fs = std::filesystem;

[[noreturn]] void cannot_write(const std::string& path, const std::string& reason) {
  throw std::invalid_argument("cannot write " + path + ": " + reason);
}

bool names_a_jpeg(const std::string& path) {
  std::string ending = fs::path(path).extension();
  for (char& letter : ending) letter = std::tolower(static_cast<unsigned char>(letter));
  if (ending == ".jpg" || ending == ".jpeg") return true;
  if (ending != ".png") cannot_write(path, "the name must end in .png, .jpg or .jpeg");
  return false;
}

std::string big_endian(std::uint32_t value, int bytes) {
  std::string text;
  while (bytes-- > 0) text += static_cast<char>(value >> 8 * bytes);
  return text;
}

std::string quantized(const Image& image, int bytes) {
  const float white = bytes == 1 ? 255 : 65535;
  std::string pixels;
  for (const float sample : image.samples) {
    pixels += big_endian(std::lround(white * std::clamp(sample, 0.0F, 1.0F)), bytes);
  }
  return pixels;
}

std::uint32_t crc32(const std::string& bytes) {
  std::uint32_t crc = ~0U;
  for (const unsigned char byte : bytes) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc & 1) * 0xedb88320;
  }
  return ~crc;
}

void append(void* file, void* data, int size) {
  static_cast<std::string*>(file)->append(static_cast<const char*>(data), size);
}

// stb writes 8 bits only. It is given each row's bytes as grey pixels, with the filter that looks
// only upwards and so needs no pixel size; then the header is put right.
std::string encode_16_bits(const Image& image) {
  std::string file;
  stbi_write_force_png_filter = 2;
  stbi_write_png_to_func(append, &file, image.width * image.channels * 2, image.height, 1,
                         quantized(image, 2).data(), 0);
  stbi_write_force_png_filter = -1;
  if (file.empty()) return file;
  const int colour_type = (image.colours() == 3 ? 2 : 0) + (image.has_alpha() ? 4 : 0);
  const std::string header = "IHDR" + big_endian(image.width, 4) + big_endian(image.height, 4) +
                             big_endian(16, 1) + big_endian(colour_type, 1) + big_endian(0, 3);
  return file.replace(12, header.size() + 4, header + big_endian(crc32(header), 4));
}

std::string encode(const Image& image, bool as_jpeg) {
  if (image.is_16_bit && !as_jpeg) return encode_16_bits(image);
  constexpr int quality = 95;
  const std::string pixels = quantized(image, 1);
  const auto& [width, height, channels, is_16_bit, samples] = image;
  std::string file;
  if (as_jpeg) {
    stbi_write_jpg_to_func(append, &file, width, height, channels, pixels.data(), quality);
  } else {
    stbi_write_png_to_func(append, &file, width, height, channels, pixels.data(), 0);
  }
  return file;
}

}  // namespace

void require_writable(const std::string& path, const Image& image) {
  if (names_a_jpeg(path) && (image.has_alpha() || std::max(image.width, image.height) > 65535)) {
    cannot_write(path, "a JPEG holds no transparency and no side above 65535; use .png");
  }
  if (fs::is_directory(path)) cannot_write(path, std::strerror(EISDIR));
  const fs::path folder = fs::path(path).parent_path() / ".";
  if (access(folder.c_str(), W_OK) != 0) cannot_write(path, std::strerror(errno));
}

void write_image(const std::string& path, const Image& image) {
  const std::string bytes = encode(image, names_a_jpeg(path));
  if (bytes.empty()) throw std::bad_alloc();
  const std::string part = path + ".part" + std::to_string(getpid());
  std::ofstream file(part, std::ios::binary);
  file << bytes;
  file.close();
  if (file && std::rename(part.c_str(), path.c_str()) == 0) return;
  const int error = errno;
  std::remove(part.c_str());
  throw std::system_error(error, std::generic_category(), "cannot write " + path);
}
