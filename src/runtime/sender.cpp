#include "runtime/sender.hpp"

#include <arpa/inet.h>
#include <curl/curl.h>

#include <memory>

#include "runtime/jobs.hpp"

namespace flexor::runtime {
namespace {

struct Transfer {
  const Outgoing& outgoing;
  Reply reply;
};

std::size_t take(char* bytes, std::size_t /*one*/, std::size_t count, void* own) {
  auto& [outgoing, reply] = *static_cast<Transfer*>(own);
  if (reply.body.size() + count > outgoing.most_bytes) return 0;
  reply.body.append(bytes, count);
  return count;
}

int watch(void* own, curl_off_t /*unused*/, curl_off_t /*unused*/, curl_off_t /*unused*/,
          curl_off_t /*unused*/) {
  const auto& must_stop = static_cast<Transfer*>(own)->outgoing.must_stop;
  return must_stop && must_stop() ? 1 : 0;
}

std::string part_of(const std::string& url, CURLUPart which) {
  const std::unique_ptr<CURLU, decltype(&curl_url_cleanup)> parsed(curl_url(), curl_url_cleanup);
  char* part = nullptr;
  if (curl_url_set(parsed.get(), CURLUPART_URL, url.c_str(), 0) != CURLUE_OK ||
      curl_url_get(parsed.get(), which, &part, 0) != CURLUE_OK)
    return {};
  return std::unique_ptr<char, decltype(&curl_free)>(part, curl_free).get();
}

bool is_loopback(const std::string& url) {
  const std::string host = part_of(url, CURLUPART_HOST);
  in_addr address{};
  return host == "localhost" || host == "[::1]" ||
         (::inet_pton(AF_INET, host.c_str(), &address) == 1 && host.starts_with("127."));
}

}  // namespace

void check_destination(const std::string& field, const std::string& url) {
  const std::string scheme = part_of(url, CURLUPART_SCHEME);
  if (scheme != "https" && (scheme != "http" || !is_loopback(url)))
    throw InputError({field}, "this is no https address",
                     "Give one; plain http will do only on this machine");
  if (!part_of(url, CURLUPART_USER).empty())
    throw InputError({field}, "the address has a user's name in it", "Leave that out");
}

Reply send(const Outgoing& outgoing) {
  static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> handle(
      started == CURLE_OK ? curl_easy_init() : nullptr, curl_easy_cleanup);
  if (!handle) throw std::runtime_error("libcurl cannot start");
  check_destination("url", outgoing.url);
  const std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers(
      curl_slist_append(nullptr, "Expect:"), curl_slist_free_all);
  for (const std::string& header : outgoing.headers) {
    if (header.find_first_of("\r\n") != std::string::npos)
      throw std::runtime_error("A header has a line break.");
    curl_slist_append(headers.get(), header.c_str());
  }
  Transfer transfer{outgoing, {}};
  const auto set = [&](CURLoption option, auto value) { curl_easy_setopt(handle.get(), option, value); };
  set(CURLOPT_URL, outgoing.url.c_str());
  if (is_loopback(outgoing.url)) set(CURLOPT_PROXY, "");
  set(CURLOPT_CUSTOMREQUEST, outgoing.method.c_str());
  if (outgoing.method != "GET") {
    set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(outgoing.body.size()));
    set(CURLOPT_POSTFIELDS, outgoing.body.c_str());
  }
  set(CURLOPT_HTTPHEADER, headers.get());
  set(CURLOPT_USERAGENT, "flexor");
  set(CURLOPT_SSLVERSION, static_cast<long>(CURL_SSLVERSION_TLSv1_2));
  std::string authorities = outgoing.authorities;
  curl_blob trusted{authorities.data(), authorities.size(), CURL_BLOB_COPY};
  if (!authorities.empty()) {
    set(CURLOPT_CAINFO_BLOB, &trusted);
    set(CURLOPT_CAPATH, static_cast<const char*>(nullptr));
  }
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_TIMEOUT, static_cast<long>(outgoing.timeout.count()));
  set(CURLOPT_WRITEFUNCTION, take);
  set(CURLOPT_WRITEDATA, &transfer);
  set(CURLOPT_NOPROGRESS, 0L);
  set(CURLOPT_XFERINFOFUNCTION, watch);
  set(CURLOPT_XFERINFODATA, &transfer);
  const CURLcode result = curl_easy_perform(handle.get());
  if (result != CURLE_OK)
    throw TryLater(result == CURLE_WRITE_ERROR ? "The answer is too large" : curl_easy_strerror(result));
  curl_easy_getinfo(handle.get(), CURLINFO_RESPONSE_CODE, &transfer.reply.status);
  return std::move(transfer.reply);
}

}  // namespace flexor::runtime
