#include "problem/setting.hpp"

#include <gmock/gmock.h>

#include "blocksdp/error.hpp"
#include "problem/context.hpp"

namespace blocksdp::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

TEST(Settings, GiveTheDefaultUntilSet) {
  Settings settings;
  EXPECT_EQ(tolerance(settings), 1e-6);
  EXPECT_EQ(tolerance(settings.set("tol", "2.5D-4")), 2.5e-4);
}

TEST(Settings, RefuseByName) {
  EXPECT_THAT([] { Settings().set("tool", 1); }, ThrowsMessage<InputError>(HasSubstr("'tool'")));
  for (const char* value : {"0", "-1", "nan", "1e-6x", ""}) {
    EXPECT_THAT([&] { Settings().set("tol", value); },
                ThrowsMessage<InputError>(HasSubstr("'tol'")));
  }
}

TEST(Settings, EveryDefaultIsAllowed) {
  for (const auto& [key, setting] : Registry<Setting>::all()) {
    EXPECT_TRUE(setting->accepts(setting->default_text())) << key;
  }
}

}  // namespace
}  // namespace blocksdp::testing
