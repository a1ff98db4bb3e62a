#pragma once

#include <string>
#include <string_view>

namespace pliant {

// Whether both databases can hold `text`: it is UTF-8, without NUL.
bool IsStorableText(std::string_view text);

// Any bytes as printable ASCII in quotes, cut short if they are many. For error messages.
std::string QuoteBytes(std::string_view bytes);

}  // namespace pliant
