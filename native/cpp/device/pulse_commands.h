// What can be asked of a sound server besides audio. The answers are rows of text, which JavaScript interprets.
#pragma once

#include <cstdlib>
#include <string>
#include <vector>

#include "device/pulse_connection.h"

namespace roc::pulse {

using Rows = std::vector<std::vector<std::string>>;

struct Command {
  std::string verb, name, argument;
  uint32_t number;
};

class Commands {
 public:
  Commands(const Library& pa, Connection& connection) : pa_(pa), connection_(connection) {}

  // Nothing if the server refused.
  std::optional<Rows> Run(const Command& command) {
    rows_.clear();
    succeeded_ = false;
    connection_.Await(Start(command));
    return succeeded_ ? std::optional(rows_) : std::nullopt;
  }

 private:
  Operation* Start(const Command& command) {
    Context* context = connection_.context();
    const auto& [verb, text, argument, number] = command;
    const char* name = text.c_str();
    if (verb == "subscribe") return pa_.context_subscribe(context, kDeviceEvents, Finish, this);
    if (verb == "server") return pa_.context_get_server_info(context, AddServer, this);
    if (verb == "modules") return pa_.context_get_module_info_list(context, AddModule, this);
    if (verb == "load") return pa_.context_load_module(context, name, argument.c_str(), AddIndex, this);
    if (verb == "unload") return pa_.context_unload_module(context, number, Finish, this);
    if (verb == "list sink") return pa_.context_get_sink_info_list(context, AddDevice, this);
    if (verb == "list source") return pa_.context_get_source_info_list(context, AddDevice, this);
    if (verb == "streams sink") return pa_.context_get_sink_input_info_list(context, AddStream, this);
    if (verb == "streams source") return pa_.context_get_source_output_info_list(context, AddStream, this);
    if (verb == "move sink") return pa_.context_move_sink_input_by_name(context, number, name, Finish, this);
    if (verb == "move source") return pa_.context_move_source_output_by_name(context, number, name, Finish, this);
    if (verb == "mute sink") return pa_.context_set_sink_mute_by_name(context, name, number != 0, Finish, this);
    if (verb == "mute source") return pa_.context_set_source_mute_by_name(context, name, number != 0, Finish, this);
    if (verb == "suspend sink") return pa_.context_suspend_sink_by_name(context, name, 1, Finish, this);
    if (verb == "suspend source") return pa_.context_suspend_source_by_name(context, name, 1, Finish, this);
    const Volume volume = VolumeOf(argument);
    if (verb == "volume sink") return pa_.context_set_sink_volume_by_name(context, name, &volume, Finish, this);
    if (verb == "volume source") return pa_.context_set_source_volume_by_name(context, name, &volume, Finish, this);
    return nullptr;
  }

  // As text, a volume is the number of each channel, with spaces between.
  static Volume VolumeOf(const std::string& text) {
    Volume volume{};
    char* end = nullptr;
    for (const char* next = text.c_str(); volume.channels < kMaxChannels; next = end) {
      const auto value = static_cast<uint32_t>(std::strtoul(next, &end, 10));
      if (end == next) break;
      volume.values[volume.channels++] = value;
    }
    return volume;
  }

  static std::string Cell(const Volume& volume) {
    std::string text;
    for (uint32_t i = 0; i < volume.channels && i < kMaxChannels; i++) text += (i ? " " : "") + Cell(volume.values[i]);
    return text;
  }
  static std::string Cell(const char* text) { return text ? text : ""; }
  static std::string Cell(uint32_t number) { return std::to_string(number); }

  template <typename... Values>
  static void Add(void* self, Values... values) {
    static_cast<Commands*>(self)->rows_.push_back({Cell(values)...});
  }

  static void Finish(Context*, int success, void* self) { static_cast<Commands*>(self)->succeeded_ = success > 0; }

  static void AddIndex(Context* context, uint32_t index, void* self) {
    Add(self, index);
    Finish(context, index != kNoIndex, self);
  }

  static void AddServer(Context* context, const ServerInfo* info, void* self) {
    if (info) Add(self, info->name, info->default_sink, info->default_source);
    Finish(context, info != nullptr, self);
  }

  static void AddModule(Context* context, const ModuleInfo* info, int end, void* self) {
    if (end) return Finish(context, end, self);
    Add(self, info->index, info->name, info->argument);
  }

  static void AddDevice(Context* context, const DeviceInfo* info, int end, void* self) {
    if (end) return Finish(context, end, self);
    Add(self, info->index, info->name, info->description, info->mute != 0, (info->flags & kHardware) != 0,
        info->volume);
  }

  static void AddStream(Context* context, const StreamInfo* info, int end, void* self) {
    if (end) return Finish(context, end, self);
    Add(self, info->index, info->device);
  }

  const Library& pa_;
  Connection& connection_;
  Rows rows_;
  bool succeeded_ = false;
};

}  // namespace roc::pulse
