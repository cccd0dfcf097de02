// NativeUdpSocket of native-udp-socket.ts. Other systems than Linux get no such class.
#include <napi.h>

#ifdef __linux__

#include <cerrno>

#include "arguments.h"
#include "udp/name_lookup.h"
#include "udp/readable_watch.h"
#include "udp/send_schedule.h"
#include "udp/udp_socket.h"

namespace roc {
namespace {

using Info = const Napi::CallbackInfo&;

// Throws for a libuv error code, which is a negated errno.
void ThrowSystemError(Napi::Env env, int code) {
  char name[32];
  char message[128];
  napi_throw_error(env, uv_err_name_r(code, name, sizeof name), uv_strerror_r(code, message, sizeof message));
}

bool Check(Napi::Env env, bool succeeded) {
  if (!succeeded) ThrowSystemError(env, -errno);
  return succeeded;
}

bool IsTrue(Napi::Value value) { return value.IsBoolean() && value.As<Napi::Boolean>().Value(); }

bool ParseHost(Napi::Value host, Peer* peer) { return host.IsString() && peer->Parse(host.As<Napi::String>()); }

bool RequireHost(Napi::Value host, Peer* peer) {
  if (ParseHost(host, peer)) return true;
  ThrowSystemError(host.Env(), UV_EINVAL);
  return false;
}

// The buffers and the count that start the arguments of a batch. No pointer is kept from one call to the next,
// since JavaScript may have detached the memory meanwhile.
struct Batch {
  Batch(Info info, Arguments& args) : count(args.Count(1)) {
    if (!args.Require(count <= kMaxBatch, "too many datagrams for one batch")) return;
    // An element can be a getter, so all are fetched before any memory is looked at.
    napi_value values[kMaxBatch];
    for (uint32_t i = 0; i < count; i++) {
      if (!args.Require(napi_get_element(info.Env(), info[0], i, &values[i]) == napi_ok, "expected buffers")) return;
    }
    for (size_t i = 0; i < count; i++) buffers[i] = args.ArrayOf<uint8_t>(values[i]);
  }

  // Narrows each buffer to the datagram that its record names.
  bool CutTo(const Record* records, Arguments& args) {
    for (size_t i = 0; args.ok() && i < count; i++) {
      const Record record = records[i];
      if (!args.Require(buffers[i].Holds(record.offset, record.length), "a datagram leaves its buffer")) break;
      buffers[i] = {buffers[i].data + record.offset, record.length};
    }
    return args.ok();
  }

  size_t count;
  Span<uint8_t> buffers[kMaxBatch];
};

Record* RecordsAt(Arguments& args, size_t index, size_t first_word, size_t count) {
  const auto words = args.Array<int32_t>(index);
  if (!args.Require(words.Holds(first_word, count * kRecordWords), "too few records")) return nullptr;
  return reinterpret_cast<Record*>(words.data + first_word);
}

class SocketObject : public Napi::ObjectWrap<SocketObject> {
 public:
  explicit SocketObject(Info info) : ObjectWrap(info) {}
  ~SocketObject() override { CloseAll(); }

  static Napi::Function Define(Napi::Env env) {
    return DefineClass(env, "UdpSocket",
                       {
                           InstanceMethod<&SocketObject::Bind>("bind"),
                           InstanceMethod<&SocketObject::SetBroadcast>("setBroadcast"),
                           InstanceMethod<&SocketObject::ReportLocalAddresses>("reportLocalAddresses"),
                           InstanceMethod<&SocketObject::SetDscp>("setDscp"),
                           InstanceMethod<&SocketObject::SetMulticastTtl>("setMulticastTTL"),
                           InstanceMethod<&SocketObject::SetMulticastInterface>("setMulticastInterface"),
                           InstanceMethod<&SocketObject::AddMembership>("addMembership"),
                           InstanceMethod<&SocketObject::Receive>("receive"),
                           InstanceMethod<&SocketObject::Send>("send"),
                           InstanceMethod<&SocketObject::SendAt>("sendAt"),
                           InstanceMethod<&SocketObject::ReceiveBufferBytes>("receiveBufferBytes"),
                           InstanceMethod<&SocketObject::Drops>("drops"),
                           InstanceMethod<&SocketObject::ParsePeer>("parsePeer"),
                           InstanceMethod<&SocketObject::FormatHost>("formatHost"),
                           InstanceMethod<&SocketObject::Watch>("watch"),
                           InstanceMethod<&SocketObject::Unwatch>("unwatch"),
                           InstanceMethod<&SocketObject::Close>("close"),
                       });
  }

 private:
  Napi::Value Bind(Info info) {
    Arguments args(info);
    const size_t port = args.Count(1);
    const size_t buffer_bytes = args.Count(3);
    args.Require(port <= UINT16_MAX, "the port is out of range");
    Peer local;
    if (!args.Require(socket_.fd() < 0, "the socket is open already") || !RequireHost(info[0], &local)) return {};
    local.port = port;
    if (!Check(info.Env(), socket_.Bind(&local, IsTrue(info[2]), buffer_bytes))) return {};
    return Napi::Number::New(info.Env(), local.port);
  }

  void SetBroadcast(Info info) { Check(info.Env(), socket_.SetBroadcast(IsTrue(info[0]))); }

  void ReportLocalAddresses(Info info) { Check(info.Env(), socket_.ReportLocalAddresses()); }

  void SetDscp(Info info) {
    Arguments args(info);
    const size_t code_point = args.Count(0);
    if (args.Require(code_point < 64, "a code point has six bits")) Check(info.Env(), socket_.SetDscp(code_point));
  }

  void SetMulticastTtl(Info info) {
    Arguments args(info);
    const size_t hops = args.Count(0);
    if (args.ok()) Check(info.Env(), socket_.SetMulticastTtl(hops));
  }

  void SetMulticastInterface(Info info) {
    Peer via;
    if (RequireHost(info[0], &via)) Check(info.Env(), socket_.SetMulticastInterface(via));
  }

  void AddMembership(Info info) {
    Peer group;
    Peer via{};
    if (!RequireHost(info[0], &group) || (!info[1].IsUndefined() && !RequireHost(info[1], &via))) return;
    Check(info.Env(), socket_.Join(group, via));
  }

  Napi::Value Receive(Info info) {
    Arguments args(info);
    const auto slab = args.Array<uint8_t>(0);
    const size_t count = args.Count(1);
    if (!args.Require(count <= kMaxBatch, "too many datagrams for one batch")) return {};
    Record* records = RecordsAt(args, 2, 0, count);
    const auto times = args.Array<double>(3);
    args.Require(slab.Holds(0, count * kSlotBytes), "the slab is too short");
    if (!args.Require(times.Holds(kStamps, count), "too few times")) return {};
    return Napi::Number::New(info.Env(), socket_.Receive(slab.data, count, records, times.data));
  }

  void Send(Info info) {
    Arguments args(info);
    Batch batch(info, args);
    Record* records = RecordsAt(args, 2, 0, batch.count);
    if (batch.CutTo(records, args)) socket_.Send(batch.buffers, batch.count, records);
  }

  void SendAt(Info info) {
    Arguments args(info);
    Batch batch(info, args);
    const Record* records = RecordsAt(args, 2, 0, batch.count);
    const auto due_ms = args.Array<double>(3);
    const auto failures = args.Array<int32_t>(4);
    args.Require(due_ms.Holds(0, batch.count) && failures.Holds(0, 2), "too few times, or no room for failures");
    if (!batch.CutTo(records, args)) return;
    const auto [count, last_error] = schedule_.Add(batch.buffers, batch.count, records, due_ms.data);
    failures.data[0] = count;
    failures.data[1] = last_error;
  }

  Napi::Value ReceiveBufferBytes(Info info) { return Napi::Number::New(info.Env(), socket_.ReceiveBufferBytes()); }

  Napi::Value Drops(Info info) { return Napi::Number::New(info.Env(), static_cast<double>(socket_.Drops())); }

  Napi::Value ParsePeer(Info info) {
    Arguments args(info);
    const double port = args.Number(1);
    Record* record = RecordsAt(args, 2, 0, 1);
    if (!args.ok()) return {};
    const bool valid = port >= 0 && port <= UINT16_MAX && ParseHost(info[0], &record->peer);
    if (valid) record->peer.port = static_cast<uint32_t>(port);
    return Napi::Boolean::New(info.Env(), valid);
  }

  Napi::Value FormatHost(Info info) {
    Arguments args(info);
    const Record* record = RecordsAt(args, 0, args.Count(1), 1);
    if (!args.ok()) return {};
    return Napi::String::New(info.Env(), record->peer.Host());
  }

  void Watch(Info info) {
    Arguments args(info);
    if (!args.Require(info[0].IsFunction() && socket_.fd() >= 0, "expected a function and an open socket")) return;
    int error = watch_ == nullptr ? ReadableWatch::Create(info.Env(), socket_.fd(), &watch_) : 0;
    const bool is_lasting = info[1].IsBoolean() && info[1].As<Napi::Boolean>().Value();
    if (error == 0) error = watch_->Start(info[0].As<Napi::Function>(), is_lasting);
    if (error != 0) return ThrowSystemError(info.Env(), error);
    watch_->KeepLoopAlive(!is_lasting);
  }

  void Unwatch(Info) {
    if (watch_ != nullptr) watch_->Stop();
  }

  void Close(Info) { CloseAll(); }

  void CloseAll() {
    if (watch_ != nullptr) watch_->Close();
    schedule_.Finish();
    socket_.Close();
  }

  UdpSocket socket_;
  SendSchedule schedule_{&socket_};
  ReadableWatch* watch_ = nullptr;
};

}  // namespace

void RegisterUdp(Napi::Env env, Napi::Object exports) {
  exports.Set("UdpSocket", SocketObject::Define(env));
  exports.Set("NameLookup", DefineNameLookup(env));
}

}  // namespace roc

#else

namespace roc {

void RegisterUdp(Napi::Env, Napi::Object) {}

}  // namespace roc

#endif
