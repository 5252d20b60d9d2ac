// Runs the denoise program on small images that are made here.
#include <stb_image.h>
#include <stb_image_write.h>

#include <cmath>
#include <fstream>

#include "cli/program.hpp"

namespace {

using secant::cli::Outcome;
using testing::HasSubstr;
using namespace std::string_literals;

struct Picture {
  int width, height, channels;
  std::vector<int> samples = {};  // from 0 to 65535

  int at(int row, int column, int channel = 0) const {
    return samples.at((row * width + column) * channels + channel);
  }
};

class Denoise : public secant::cli::Program {
 protected:
  static constexpr int width = 16, height = 8;

  // sample(row, column, channel) is from 0 to 255.
  template <class Sample>
  void draw(const std::string& name, int channels, const Sample& sample) const {
    std::vector<unsigned char> bytes(width * height * channels);
    for (int k = 0; k < int(bytes.size()); ++k) {
      bytes[k] = sample(k / channels / width, k / channels % width, k % channels);
    }
    const std::filesystem::path path = folder / name;
    ASSERT_TRUE(path.extension() == ".png"
                    ? stbi_write_png(path.c_str(), width, height, channels, bytes.data(), 0)
                    : stbi_write_jpg(path.c_str(), width, height, channels, bytes.data(), 100));
  }

  void save(const std::string& name, const std::string& bytes) const {
    std::ofstream(folder / name) << bytes;
  }

  Picture load(const std::string& name) const {
    Picture p{0, 0, 0};
    stbi_us* data = stbi_load_16((folder / name).c_str(), &p.width, &p.height, &p.channels, 0);
    if (data == nullptr) throw std::runtime_error("cannot load " + name);
    p.samples.assign(data, data + p.width * p.height * p.channels);
    stbi_image_free(data);
    return p;
  }

  void succeed(const std::string& arguments) {
    const Outcome outcome = run(arguments);
    ASSERT_EQ(outcome.code, 0) << outcome.err;
  }
};

// Total variation keeps a straight edge sharp, and moves each side by weight * edge / area. With
// several colours, the move is shared among them.
TEST_F(Denoise, AnEdgeLosesTheContrastThatTheoryPredicts) {
  for (const char* device : {"auto", "cpu"}) {
    for (const int channels : {1, 2, 3, 4}) {
      SCOPED_TRACE(testing::Message() << channels << " channels on " << device);
      const int colours = channels < 3 ? 1 : 3;
      if (device == "auto"s && channels == colours) continue;  // the simulator is slow
      draw("in.png", channels, [&](int row, int column, int channel) {
        return channel == colours ? 31 * row + column : column < width / 2 ? 51 : 204;
      });
      succeed("in.png result.png --weight 0.4 --smoothing 0.001 --device "s + device);
      const Picture in = load("in.png"), out = load("result.png");
      ASSERT_EQ(out.samples.size(), in.samples.size());
      const double move = 0.4 / (width / 2.0) / std::sqrt(colours);
      for (int k = 0; k < int(in.samples.size()); ++k) {
        const bool is_left = k / channels % width < width / 2;
        if (k % channels == colours) {
          ASSERT_EQ(out.samples[k], in.samples[k]) << "alpha at " << k;
        } else {
          ASSERT_NEAR(out.samples[k] / 65535.0, is_left ? 0.2 + move : 0.8 - move, 0.007) << k;
        }
      }
    }
  }
}

TEST_F(Denoise, RemovesMostOfTheNoise) {
  draw("in.jpg", 3, [](int row, int, int) { return row < height / 2 ? 80 : 170; });
  const Outcome outcome = run("in.jpg RESULT.JPEG --add-noise 0.05 --weight 0.08 --device cpu");
  EXPECT_EQ(outcome.code, 0);
  const auto figure = [&](const std::string& label) {
    return std::stod(outcome.out.substr(outcome.out.find(label) + label.size()));
  };
  EXPECT_NEAR(figure("PSNR with noise:"), -20 * std::log10(0.05), 1);
  EXPECT_GT(figure("PSNR denoised:"), figure("PSNR with noise:") + 7);
  EXPECT_NEAR(load("RESULT.JPEG").at(0, 0) / 257.0, 80, 12);
}

TEST_F(Denoise, KeepsSixteenBits) {
  const std::string original = SECANT_EXAMPLE_DATA "/rgba16.png";
  succeed("'" + original + "' result.png --weight 0 --device cpu");
  EXPECT_EQ(load("result.png").samples, load(original).samples);
  EXPECT_EQ(load("result.png").at(0, 0), 1000);
  constexpr int header_bytes = 33;  // with its checksum, which stb does not read
  EXPECT_EQ(text_of("result.png").substr(0, header_bytes),
            text_of(original).substr(0, header_bytes));
}

TEST_F(Denoise, TurnsAPhotographUpright) {
  draw("stored.jpg", 1, [](int row, int column, int) { return row < 4 && column < 4 ? 255 : 0; });
  // Where the first stored pixel belongs, for the orientations from 1 to 8.
  const bool is_right[] = {false, true, true, false, false, true, true, false};
  const bool is_low[] = {false, false, true, true, false, false, true, true};
  for (char k = 0; k < 8; ++k) {
    const char tag = k + 1;
    const std::string tiff = k % 2 == 0
                                 ? "MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"s + tag
                                 : "II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0"s + tag + '\0';
    save("in.jpg", text_of("stored.jpg")
                       .insert(2,
                               "\xff\xe1\0\x22"
                               "Exif\0\0"s +
                                   tiff + std::string(6, '\0')));
    succeed("in.jpg result.png --weight 0 --device cpu");
    const Picture out = load("result.png");
    EXPECT_EQ(out.width, k < 4 ? width : height);
    EXPECT_GT(out.at(is_low[+k] ? out.height - 1 : 0, is_right[+k] ? out.width - 1 : 0), 60000)
        << +tag;
  }
}

TEST_F(Denoise, BadInputChangesNoFile) {
  draw("in.png", 4, [](int row, int column, int) { return row * column; });
  draw("in.jpg", 3, [](int row, int column, int) { return 37 * row * column; });
  const std::string png = text_of("in.png"), jpeg = text_of("in.jpg");
  save("cut.png", png.substr(0, png.size() / 2));
  save("cut.jpg", jpeg.substr(0, jpeg.size() - 40));
  save("huge.png", std::string(png).replace(16, 8, "\0\0\x30\0\0\0\x30\0"s));
  save("empty.png", "");
  save("old.png", "old");
  std::filesystem::create_symlink("in.png", folder / "link.png");
  hide_gpu();
  for (const auto& [arguments, words] : {std::pair{"in.png", "OUTPUT is required"},
                                         {"none.png old.png", "none.png: No such file"},
                                         {". old.png", "Is a directory"},
                                         {"empty.png old.png", "not a PNG or a JPEG"},
                                         {"cut.png old.png", "cut short"},
                                         {"cut.jpg old.png", "cut short"},
                                         {"huge.png old.png", "100 million pixels"},
                                         {"in.png ./in.png", "is the input"},
                                         {"in.png link.png", "is the input"},
                                         {"in.png new.gif", "must end in .png"},
                                         {"in.png new.jpg", "no transparency"},
                                         {"in.png none/new.png", "cannot write none/new.png"},
                                         {"in.png old.png --weight nan", "from 0 to 10"},
                                         {"in.png old.png --smoothing 0", "from 1e-4 to 1"},
                                         {"in.png old.png --device cuda", "cannot use --device"}}) {
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.code, 2) << arguments;
    EXPECT_THAT(outcome.err, HasSubstr(words));
  }
  EXPECT_EQ(text_of("in.png"), png);
  EXPECT_EQ(text_of("old.png"), "old");
  // The eight made above, and the program's two streams.
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder), {}), 10);
}

}  // namespace
