// Compiles only if what the addon declares by hand agrees with the libraries' own headers.
// declarations.test.ts defines VORBIS_FUNCTIONS and SNDFILE_FUNCTIONS.
#include <alsa/asoundlib.h>
#include <jack/jack.h>
#include <pulse/pulseaudio.h>
#include <sndfile.h>
#include <vorbis/vorbisenc.h>

#include <cstddef>
#include <type_traits>

#include "device/alsa_library.h"
#include "device/jack_library.h"
#include "device/pulse_library.h"
#include "sndfile/library.h"
#include "vorbis/library.h"

// Whether two types are passed and stored alike. A pointer is followed as far as a function or a number.
template <typename A, typename B>
struct Alike {
  static constexpr bool Check() {
    if constexpr (std::is_pointer_v<A> && std::is_pointer_v<B>) {
      using To = std::remove_cv_t<std::remove_pointer_t<A>>;
      using Theirs = std::remove_cv_t<std::remove_pointer_t<B>>;
      if constexpr (std::is_class_v<To> || std::is_void_v<To>)
        return !std::is_function_v<Theirs>;
      else
        return Alike<To, Theirs>::Check();
    } else if constexpr (std::is_void_v<A> || std::is_void_v<B>) {
      return std::is_same_v<A, B>;
    } else {
      return sizeof(A) == sizeof(B) && std::is_floating_point_v<A> == std::is_floating_point_v<B> &&
             std::is_pointer_v<A> == std::is_pointer_v<B>;
    }
  }
};
template <typename R, typename... A, typename S, typename... B>
struct Alike<R(A...), S(B...)> {
  static constexpr bool Check() { return (Alike<R, S>::Check() && ... && Alike<A, B>::Check()); }
};
template <typename R, typename... A, typename S, typename... B>
struct Alike<R(A..., ...), S(B..., ...)> : Alike<R(A...), S(B...)> {};

#define SAME(ours, theirs) static_assert(static_cast<long long>(ours) == static_cast<long long>(theirs), #ours)
#define FIELD(Ours, ours, Theirs, theirs)                                           \
  static_assert(offsetof(Ours, ours) == offsetof(Theirs, theirs) &&                 \
                    Alike<decltype(Ours::ours), decltype(Theirs::theirs)>::Check(), \
                #Ours "::" #ours)
#define WHOLE(Ours, Theirs) SAME(sizeof(Ours), sizeof(Theirs))
#define FUNCTION(ours, theirs) static_assert(Alike<decltype(Library::ours), decltype(&::theirs)>::Check(), #theirs);

constexpr bool SamePositions(const roc::PositionNumbers& ours, const roc::PositionNumbers& theirs) {
  for (size_t n = 0; n < ours.size(); n++) {
    if (ours[n] != theirs[n]) return false;
  }
  return true;
}

namespace roc::pulse {
SAME(kMaxChannels, PA_CHANNELS_MAX);
SAME(kServersChoice, static_cast<decltype(pa_buffer_attr::maxlength)>(-1));
SAME(kFloat32, PA_SAMPLE_FLOAT32NE);
SAME(kNoAutospawn, PA_CONTEXT_NOAUTOSPAWN);
SAME(kContextReady, PA_CONTEXT_READY);
SAME(kStreamReady, PA_STREAM_READY);
SAME(kOperationRunning, PA_OPERATION_RUNNING);
SAME(kNoRemix, PA_STREAM_NO_REMIX_CHANNELS);
SAME(kDontMove, PA_STREAM_DONT_MOVE);
SAME(kAdjustLatency, PA_STREAM_ADJUST_LATENCY);
SAME(kEarlyRequests, PA_STREAM_EARLY_REQUESTS);
SAME(kHardware, PA_SINK_HARDWARE);
SAME(kHardware, PA_SOURCE_HARDWARE);
SAME(kDeviceEvents, PA_SUBSCRIPTION_MASK_SINK | PA_SUBSCRIPTION_MASK_SOURCE | PA_SUBSCRIPTION_MASK_MODULE |
                        PA_SUBSCRIPTION_MASK_SERVER);
SAME(kServerEvents, PA_SUBSCRIPTION_MASK_SERVER);
SAME(kErrorAccess, PA_ERR_ACCESS);
SAME(kErrorAuthKey, PA_ERR_AUTHKEY);
SAME(kErrorConnectionTerminated, PA_ERR_CONNECTIONTERMINATED);
SAME(kNoIndex, PA_INVALID_INDEX);
#define P(name) PA_CHANNEL_POSITION_##name
static_assert(SamePositions(kPositions, {P(INVALID),
                                         P(MONO),
                                         P(FRONT_LEFT),
                                         P(FRONT_RIGHT),
                                         P(FRONT_CENTER),
                                         P(LFE),
                                         P(REAR_LEFT),
                                         P(REAR_RIGHT),
                                         P(FRONT_LEFT_OF_CENTER),
                                         P(FRONT_RIGHT_OF_CENTER),
                                         P(REAR_CENTER),
                                         P(SIDE_LEFT),
                                         P(SIDE_RIGHT),
                                         P(TOP_CENTER),
                                         P(TOP_FRONT_LEFT),
                                         P(TOP_FRONT_CENTER),
                                         P(TOP_FRONT_RIGHT),
                                         P(TOP_REAR_LEFT),
                                         P(TOP_REAR_CENTER),
                                         P(TOP_REAR_RIGHT)}));
#undef P

FIELD(SampleSpec, format, pa_sample_spec, format);
FIELD(SampleSpec, rate, pa_sample_spec, rate);
FIELD(SampleSpec, channels, pa_sample_spec, channels);
WHOLE(SampleSpec, pa_sample_spec);

FIELD(ChannelMap, channels, pa_channel_map, channels);
FIELD(ChannelMap, positions, pa_channel_map, map);
WHOLE(ChannelMap, pa_channel_map);

FIELD(Volume, channels, pa_cvolume, channels);
FIELD(Volume, values, pa_cvolume, values);
WHOLE(Volume, pa_cvolume);

FIELD(BufferBytes, maximum, pa_buffer_attr, maxlength);
FIELD(BufferBytes, target, pa_buffer_attr, tlength);
FIELD(BufferBytes, prebuffer, pa_buffer_attr, prebuf);
FIELD(BufferBytes, request, pa_buffer_attr, minreq);
FIELD(BufferBytes, fragment, pa_buffer_attr, fragsize);
WHOLE(BufferBytes, pa_buffer_attr);

FIELD(DeviceInfo, name, pa_sink_info, name);
FIELD(DeviceInfo, index, pa_sink_info, index);
FIELD(DeviceInfo, description, pa_sink_info, description);
FIELD(DeviceInfo, spec, pa_sink_info, sample_spec);
FIELD(DeviceInfo, map, pa_sink_info, channel_map);
FIELD(DeviceInfo, module, pa_sink_info, owner_module);
FIELD(DeviceInfo, volume, pa_sink_info, volume);
FIELD(DeviceInfo, mute, pa_sink_info, mute);
FIELD(DeviceInfo, partner, pa_sink_info, monitor_source);
FIELD(DeviceInfo, partner_name, pa_sink_info, monitor_source_name);
FIELD(DeviceInfo, latency_us, pa_sink_info, latency);
FIELD(DeviceInfo, driver, pa_sink_info, driver);
FIELD(DeviceInfo, flags, pa_sink_info, flags);

FIELD(DeviceInfo, name, pa_source_info, name);
FIELD(DeviceInfo, index, pa_source_info, index);
FIELD(DeviceInfo, description, pa_source_info, description);
FIELD(DeviceInfo, spec, pa_source_info, sample_spec);
FIELD(DeviceInfo, map, pa_source_info, channel_map);
FIELD(DeviceInfo, module, pa_source_info, owner_module);
FIELD(DeviceInfo, volume, pa_source_info, volume);
FIELD(DeviceInfo, mute, pa_source_info, mute);
FIELD(DeviceInfo, partner, pa_source_info, monitor_of_sink);
FIELD(DeviceInfo, partner_name, pa_source_info, monitor_of_sink_name);
FIELD(DeviceInfo, latency_us, pa_source_info, latency);
FIELD(DeviceInfo, driver, pa_source_info, driver);
FIELD(DeviceInfo, flags, pa_source_info, flags);

FIELD(ServerInfo, user, pa_server_info, user_name);
FIELD(ServerInfo, host, pa_server_info, host_name);
FIELD(ServerInfo, version, pa_server_info, server_version);
FIELD(ServerInfo, name, pa_server_info, server_name);
FIELD(ServerInfo, spec, pa_server_info, sample_spec);
FIELD(ServerInfo, default_sink, pa_server_info, default_sink_name);
FIELD(ServerInfo, default_source, pa_server_info, default_source_name);

FIELD(ModuleInfo, index, pa_module_info, index);
FIELD(ModuleInfo, name, pa_module_info, name);
FIELD(ModuleInfo, argument, pa_module_info, argument);

FIELD(StreamInfo, index, pa_sink_input_info, index);
FIELD(StreamInfo, name, pa_sink_input_info, name);
FIELD(StreamInfo, module, pa_sink_input_info, owner_module);
FIELD(StreamInfo, client, pa_sink_input_info, client);
FIELD(StreamInfo, device, pa_sink_input_info, sink);

FIELD(StreamInfo, index, pa_source_output_info, index);
FIELD(StreamInfo, name, pa_source_output_info, name);
FIELD(StreamInfo, module, pa_source_output_info, owner_module);
FIELD(StreamInfo, client, pa_source_output_info, client);
FIELD(StreamInfo, device, pa_source_output_info, source);

FIELD(Timing, wall_time, pa_timing_info, timestamp);
FIELD(Timing, clocks_agree, pa_timing_info, synchronized_clocks);
FIELD(Timing, sink_us, pa_timing_info, sink_usec);
FIELD(Timing, source_us, pa_timing_info, source_usec);
FIELD(Timing, transport_us, pa_timing_info, transport_usec);
FIELD(Timing, playing, pa_timing_info, playing);
FIELD(Timing, write_index_corrupt, pa_timing_info, write_index_corrupt);
FIELD(Timing, write_index, pa_timing_info, write_index);
FIELD(Timing, read_index_corrupt, pa_timing_info, read_index_corrupt);
FIELD(Timing, read_index, pa_timing_info, read_index);

#define CHECK(Result, name, parameters) FUNCTION(name, pa_##name)
ROC_PULSE_FUNCTIONS(CHECK)
#undef CHECK
}  // namespace roc::pulse

namespace roc::alsa {
SAME(kPlayback, SND_PCM_STREAM_PLAYBACK);
SAME(kCapture, SND_PCM_STREAM_CAPTURE);
SAME(kNonBlocking, SND_PCM_NONBLOCK);
SAME(kNoAutoFormat, SND_PCM_NO_AUTO_FORMAT);
SAME(kInterleaved, SND_PCM_ACCESS_RW_INTERLEAVED);
SAME(kPositionMask, SND_CHMAP_POSITION_MASK);
#define P(name) SND_CHMAP_##name
static_assert(SamePositions(kPositions,
                            {P(UNKNOWN), P(MONO), P(FL), P(FR), P(FC),  P(LFE), P(RL),  P(RR),  P(FLC), P(FRC),
                             P(RC),      P(SL),   P(SR), P(TC), P(TFL), P(TFC), P(TFR), P(TRL), P(TRC), P(TRR)}));
#undef P
FIELD(ChannelMap, channels, snd_pcm_chmap_t, channels);
SAME(offsetof(ChannelMap, positions), offsetof(snd_pcm_chmap_t, pos));
SAME(sizeof(ChannelMap::positions[0]), sizeof(snd_pcm_chmap_t::pos[0]));
#define CHECK(Result, name, parameters) FUNCTION(name, snd_##name)
ROC_ALSA_FUNCTIONS(CHECK)
#undef CHECK
}  // namespace roc::alsa

namespace roc::jack {
SAME(kNoStartServer, JackNoStartServer);
SAME(kIsInput, JackPortIsInput);
SAME(kIsOutput, JackPortIsOutput);
SAME(kIsPhysical, JackPortIsPhysical);
SAME(kCaptureLatency, JackCaptureLatency);
SAME(kPlaybackLatency, JackPlaybackLatency);
static_assert(std::string_view(kAudioType) == JACK_DEFAULT_AUDIO_TYPE);

FIELD(LatencyRange, least, jack_latency_range_t, min);
FIELD(LatencyRange, most, jack_latency_range_t, max);
WHOLE(LatencyRange, jack_latency_range_t);

#define CHECK(Result, name, parameters) FUNCTION(name, jack_##name)
ROC_JACK_FUNCTIONS(CHECK)
#undef CHECK
}  // namespace roc::jack

namespace roc::vorbis {
SAME(kSetCoupling, OV_ECTL_COUPLING_SET);

FIELD(Info, version, vorbis_info, version);
FIELD(Info, channels, vorbis_info, channels);
FIELD(Info, rate, vorbis_info, rate);
FIELD(Info, bitrate_upper, vorbis_info, bitrate_upper);
FIELD(Info, bitrate_nominal, vorbis_info, bitrate_nominal);
FIELD(Info, bitrate_lower, vorbis_info, bitrate_lower);
FIELD(Info, bitrate_window, vorbis_info, bitrate_window);
FIELD(Info, codec_setup, vorbis_info, codec_setup);
WHOLE(Info, vorbis_info);

FIELD(Packet, bytes, ogg_packet, packet);
FIELD(Packet, size, ogg_packet, bytes);
FIELD(Packet, begins_stream, ogg_packet, b_o_s);
FIELD(Packet, ends_stream, ogg_packet, e_o_s);
FIELD(Packet, granule_position, ogg_packet, granulepos);
FIELD(Packet, number, ogg_packet, packetno);
WHOLE(Packet, ogg_packet);

template <typename Ours, typename Theirs>
constexpr bool kHolds = sizeof(Ours) >= sizeof(Theirs) && alignof(Ours) >= alignof(Theirs);
static_assert(kHolds<Comment, vorbis_comment> && kHolds<State, vorbis_dsp_state> && kHolds<Block, vorbis_block>);
#define CHECK(name) FUNCTION(name, vorbis_##name)
VORBIS_FUNCTIONS
#undef CHECK
}  // namespace roc::vorbis

namespace roc::sndfile {
SAME(kModeRead, SFM_READ);
SAME(kModeWrite, SFM_WRITE);
SAME(kGetLog, SFC_GET_LOG_INFO);
SAME(kSetAddPeakChunk, SFC_SET_ADD_PEAK_CHUNK);
SAME(kUpdateHeaderNow, SFC_UPDATE_HEADER_NOW);
SAME(kGetChannelMap, SFC_GET_CHANNEL_MAP_INFO);
SAME(kSetCompressionLevel, SFC_SET_COMPRESSION_LEVEL);
SAME(kSetBitRateMode, SFC_SET_BITRATE_MODE);
SAME(kConstantBitRate, SF_BITRATE_MODE_CONSTANT);

FIELD(FileInfo, frames, SF_INFO, frames);
FIELD(FileInfo, rate, SF_INFO, samplerate);
FIELD(FileInfo, channels, SF_INFO, channels);
FIELD(FileInfo, format, SF_INFO, format);
FIELD(FileInfo, sections, SF_INFO, sections);
FIELD(FileInfo, seekable, SF_INFO, seekable);
WHOLE(FileInfo, SF_INFO);

FIELD(VirtualIo, length, SF_VIRTUAL_IO, get_filelen);
FIELD(VirtualIo, seek, SF_VIRTUAL_IO, seek);
FIELD(VirtualIo, read, SF_VIRTUAL_IO, read);
FIELD(VirtualIo, write, SF_VIRTUAL_IO, write);
FIELD(VirtualIo, tell, SF_VIRTUAL_IO, tell);
WHOLE(VirtualIo, SF_VIRTUAL_IO);

#define CHECK(name) FUNCTION(name, sf_##name)
SNDFILE_FUNCTIONS
#undef CHECK
}  // namespace roc::sndfile
