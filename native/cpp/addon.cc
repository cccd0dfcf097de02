#include <napi.h>

#include "simd.h"

namespace roc {

void RegisterClock(Napi::Env env, Napi::Object exports);
void RegisterDecoders(Napi::Env env, Napi::Object exports);
void RegisterDevice(Napi::Env env, Napi::Object exports);
void RegisterDsp(Napi::Env env, Napi::Object exports);
void RegisterGf(Napi::Env env, Napi::Object exports);
void RegisterLpc(Napi::Env env, Napi::Object exports);
void RegisterPcm(Napi::Env env, Napi::Object exports);
void RegisterSndfile(Napi::Env env, Napi::Object exports);
void RegisterUdp(Napi::Env env, Napi::Object exports);
void RegisterVorbis(Napi::Env env, Napi::Object exports);

}  // namespace roc

static Napi::Object Init(Napi::Env env, Napi::Object exports) {
  roc::RegisterSimd(env, exports);
  roc::RegisterClock(env, exports);
  roc::RegisterDecoders(env, exports);
  roc::RegisterDevice(env, exports);
  roc::RegisterDsp(env, exports);
  roc::RegisterGf(env, exports);
  roc::RegisterLpc(env, exports);
  roc::RegisterPcm(env, exports);
  roc::RegisterSndfile(env, exports);
  roc::RegisterUdp(env, exports);
  roc::RegisterVorbis(env, exports);
  return exports;
}

NODE_API_MODULE(roc, Init)
