#ifdef __linux__

#include "udp/name_lookup.h"

#include <netdb.h>
#include <pthread.h>

#include <atomic>
#include <memory>
#include <vector>

#include "arguments.h"
#include "device/pin_addon.h"
#include "udp/peer.h"

namespace roc {
namespace {

// Shared by the object and its thread, either of which may end first. The thread writes only before `is_done`.
struct Question {
  std::string name;
  int error = 0;
  std::vector<std::string> hosts;
  std::atomic<bool> is_done{false};
};

void* Ask(void* argument) {
  const std::unique_ptr<std::shared_ptr<Question>> share(static_cast<std::shared_ptr<Question>*>(argument));
  Question& question = **share;
  addrinfo hints{};
  hints.ai_socktype = SOCK_DGRAM;
  addrinfo* answers = nullptr;
  question.error = getaddrinfo(question.name.c_str(), nullptr, &hints, &answers);
  if (question.error == 0) {
    for (const addrinfo* answer = answers; answer != nullptr; answer = answer->ai_next) {
      SocketName name{};
      if (answer->ai_family != AF_INET && answer->ai_family != AF_INET6) continue;
      std::memcpy(&name, answer->ai_addr, answer->ai_family == AF_INET ? sizeof name.v4 : sizeof name.v6);
      question.hosts.push_back(Peer::From(name).Host());
    }
    freeaddrinfo(answers);
  }
  question.is_done = true;
  return nullptr;
}

class NameLookup : public Napi::ObjectWrap<NameLookup> {
 public:
  explicit NameLookup(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    Arguments args(info);
    if (!args.Require(info[0].IsString(), "expected a name")) return;
    question_->name = info[0].As<Napi::String>();
    if (question_->name.find('\0') != std::string::npos) {
      Fail(EAI_NONAME);
      return;
    }
    // The thread may outlive the worker that loaded this code.
    PinAddon();
    auto* share = new std::shared_ptr<Question>(question_);
    pthread_t thread;
    if (pthread_create(&thread, nullptr, Ask, share) == 0) {
      pthread_detach(thread);
    } else {
      delete share;
      Fail(EAI_AGAIN);
    }
  }

  Napi::Value Answer(const Napi::CallbackInfo& info) {
    const Napi::Env env = info.Env();
    if (!question_->is_done) return env.Undefined();
    if (question_->error != 0) return Napi::String::New(env, question_->error == EAI_AGAIN ? "EAI_AGAIN" : "ENOTFOUND");
    Napi::Array hosts = Napi::Array::New(env);
    for (const std::string& host : question_->hosts) hosts.Set(hosts.Length(), host);
    return hosts;
  }

 private:
  void Fail(int error) {
    question_->error = error;
    question_->is_done = true;
  }

  const std::shared_ptr<Question> question_ = std::make_shared<Question>();
};

}  // namespace

Napi::Function DefineNameLookup(Napi::Env env) {
  return NameLookup::DefineClass(env, "NameLookup", {NameLookup::InstanceMethod<&NameLookup::Answer>("answer")});
}

}  // namespace roc

#endif
