#pragma once

#include <string>
#include <string_view>

namespace flexor::runtime {

/// 256 random bits, as letters that are safe in a URL.
std::string random_token();
/// About 100 random bits, for a person to type.
std::string random_password();
/// BLAKE2b, in hexadecimal. Enough for a token, which cannot be guessed.
std::string hash_of(std::string_view bytes);
/// In a time that does not tell where they differ.
bool same_secret(std::string_view a, std::string_view b);

/// Argon2id. Throws InputError for one that is too short or too long.
std::string hash_password(std::string_view password);
/// Takes as long for an empty hash, which nothing matches.
bool password_matches(std::string_view password, const std::string& hash);

}  // namespace flexor::runtime
