#include "server/worker/jobs/rigs.h"
#include "tests/meshes/samples.h"
#include "tests/support/status.h"

namespace pliant::worker {
namespace {

template <typename T>
std::string BytesOf(const T& value) {
  Writer writer;
  Save(writer, value);
  return writer.Take();
}

TEST(Records, ComeBackWholeAndAreRefusedWhenCutShort) {
  rig::Settings settings{.strokes = {{.points = {{1, 2, 3}}, .radius = 4}}};
  settings.all.effect = "folds";
  settings.joints["elbow"].profile = std::vector<Eigen::Vector2d>{{0, 1}, {1, 0}};
  settings.joints["knee"].spread = 0.5;
  const std::string bytes = BytesOf(settings);
  for (size_t length = 0; length <= bytes.size(); ++length) {
    Reader reader(std::string_view(bytes).substr(0, length));
    rig::Settings read;
    const bool whole = Load(reader, read);
    EXPECT_EQ(whole, length == bytes.size());
    EXPECT_TRUE(!whole || read == settings);
  }
}

TEST(Records, AWildCountOrIndexIsRefused) {
  const std::string count = Writer().Write(UINT64_MAX).Take();
  Reader counted(count);
  std::vector<std::string> texts;
  EXPECT_FALSE(Load(counted, texts));

  AttributedMesh mesh{Cube(1)};
  mesh.polygons.corners[0] = 8;
  const std::string bytes = BytesOf(mesh);
  Reader indexed(bytes);
  AttributedMesh read;
  EXPECT_FALSE(Load(indexed, read));
}

}  // namespace
}  // namespace pliant::worker
