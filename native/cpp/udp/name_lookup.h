// NativeNameLookup of native-name-lookup.ts. Linux only.
#pragma once

#include <napi.h>

namespace roc {

Napi::Function DefineNameLookup(Napi::Env env);

}  // namespace roc
