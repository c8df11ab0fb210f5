#include "support/encoding.h"

#include <algorithm>
#include <array>

namespace jomega {
namespace {

using namespace std::string_view_literals;

class Decoded {
 public:
  Decoded(std::size_t size, std::vector<std::size_t>* origins) : origins_(origins) {
    text_.reserve(size);
  }
  std::string take() { return std::move(text_); }

  void put(char32_t code, std::size_t origin) {
    put(code);
    if (origins_) origins_->resize(text_.size(), origin);
  }

 private:
  void put(char32_t code) {
    const bool after_return = after_return_;
    after_return_ = code == '\r';
    if (code >= ' ' && code < 0x7f) return text_.push_back(static_cast<char>(code));
    switch (code) {
      case '\n':
        if (!after_return) text_ += '\n';
        return;
      case '\r':
      case 0x2028:
      case 0x2029: text_ += '\n'; return;
      case 0x1a:
      case 0xad:
      case 0x200b:
      case 0x200e:
      case 0x200f:
      case 0x2060:
      case 0xfeff: return;
      case '\v':
      case '\f':
      case 0xa0:
      case 0x202f:
      case 0x3000: text_ += ' '; return;
      case 0x2010:
      case 0x2011:
      case 0x2013:
      case 0x2212: text_ += '-'; return;
      case 0x2018:
      case 0x2019: text_ += '\''; return;
      case 0x201c:
      case 0x201d: text_ += '"'; return;
      case 0x3bc: text_ += micro_sign; return;
      case 0x2126: text_ += ohm_sign; return;
      default: return encode(code >= 0x2000 && code <= 0x200a ? U' ' : code);
    }
  }

  void encode(char32_t code) {
    if (code > 0x10ffff || (code >= 0xd800 && code < 0xe000)) code = 0xfffd;
    const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    constexpr std::array<char32_t, 4> lead{0, 0xc0, 0xe0, 0xf0};
    text_ += static_cast<char>(lead[more] | code >> 6 * more);
    for (int k = more - 1; k >= 0; --k) text_ += static_cast<char>(0x80 | (code >> 6 * k & 0x3f));
  }

  std::string text_;
  std::vector<std::size_t>* origins_;
  bool after_return_ = false;
};

struct Units {
  std::size_t width = 1;
  bool big_endian = false;
};

/// A deck is mostly ASCII, so where its zero bytes stand tells the width and order of its units.
Units guess_units(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return {4, false};
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return {4, true};
  if (bytes.starts_with("\xff\xfe")) return {2, false};
  if (bytes.starts_with("\xfe\xff")) return {2, true};
  const std::string_view sample =
      bytes.substr(0, std::min<std::size_t>(4096, bytes.find_last_not_of('\0') + 1));
  std::array<std::size_t, 4> zeros{};
  for (std::size_t k = 0; k < sample.size(); ++k) zeros[k % 4] += sample[k] == 0;
  const auto mostly = [&](std::size_t k) { return zeros[k] > sample.size() / 8; };
  if (mostly(1) && mostly(2)) return {mostly(0) == mostly(3) ? 1U : 4U, mostly(0)};
  if (mostly(1) && mostly(3)) return {2, false};
  if (mostly(0) && mostly(2)) return {2, true};
  return {};
}

void decode_wide(std::string_view bytes, Units units, Decoded& out) {
  const auto unit = [&](std::size_t at) {
    char32_t code = 0;
    for (std::size_t k = 0; k < units.width; ++k) {
      const std::size_t next = at + (units.big_endian ? k : units.width - 1 - k);
      code = code << 8 | static_cast<unsigned char>(bytes[next]);
    }
    return code;
  };
  for (std::size_t at = 0; at + units.width <= bytes.size(); at += units.width) {
    const std::size_t origin = at;
    char32_t code = unit(at);
    if (units.width == 2 && code >> 10 == 0x36 && at + 4 <= bytes.size() &&
        unit(at + 2) >> 10 == 0x37) {
      at += 2;
      code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at) & 0x3ff));
    }
    out.put(code, origin);
  }
}

char32_t from_windows_1252(unsigned char byte) {
  constexpr std::u16string_view high = u"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
  return byte >= 0x80 && byte < 0xa0 ? high[byte - 0x80] : byte;
}

/// Byte by byte, since a library pasted into a deck often has another encoding than the deck.
void decode_narrow(std::string_view bytes, Decoded& out) {
  for (std::size_t at = 0; at < bytes.size();) {
    char32_t code = 0;
    const std::size_t length = scan_utf8(bytes.substr(at), code);
    const bool is_utf8 = length > 1 && code >= 0x80;
    out.put(is_utf8 ? code : from_windows_1252(bytes[at]), at);
    at += is_utf8 ? length : 1;
  }
}

std::string decode_units(std::string_view bytes, Units units, std::vector<std::size_t>* origins) {
  Decoded out(bytes.size() / units.width, origins);
  if (units.width == 1) {
    decode_narrow(bytes, out);
  } else {
    decode_wide(bytes, units, out);
  }
  std::string text = out.take();
  text.erase(text.find_last_not_of('\0') + 1);
  return text;
}

}  // namespace

std::size_t scan_utf8(std::string_view text, char32_t& code) {
  const auto lead = static_cast<unsigned char>(text[0]);
  code = lead;
  if (lead < 0x80) return 1;
  const std::size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead > 0xf4 || length > text.size()) return 0;
  code &= 0x7fU >> length;
  for (std::size_t k = 1; k < length; ++k) {
    if ((text[k] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[k] & 0x3f);
  }
  return length;
}

std::string decode(std::string_view bytes) {
  const auto is_plain = [](char c) { return (c >= ' ' && c < 0x7f) || c == '\n' || c == '\t'; };
  if (std::all_of(bytes.begin(), bytes.end(), is_plain)) return std::string(bytes);
  return decode_units(bytes, guess_units(bytes), nullptr);
}

TracedText decode_traced(std::string_view bytes) {
  const Units units = guess_units(bytes);
  TracedText traced{.unit_bytes = units.width, .big_endian = units.big_endian};
  traced.text = decode_units(bytes, units, &traced.origins);
  traced.origins.resize(traced.text.size() + 1, bytes.size());
  return traced;
}

}  // namespace jomega
