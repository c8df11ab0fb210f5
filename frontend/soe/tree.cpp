// The partition tree of a sequence, for people.

#include <fmt/core.h>

#include "frontend/soe/listing.h"

namespace jomega {
namespace {

/// Graphviz reads both backslashes and HTML's entities in a label.
std::string label_text(std::string_view text) {
  std::string result;
  for (const char c : text) {
    if (c == '"' || c == '\\') result += '\\';
    result += c == '&' ? "&amp;" : std::string(1, c);
  }
  return result;
}

}  // namespace

std::string write_tree(const Sequence& sequence, const Listing& listing) {
  constexpr std::size_t most_names = 12;
  // A chain of blocks would otherwise take text in the square of its length.
  constexpr std::size_t widest_indent = 120;
  struct Visit {
    std::size_t block;
    std::string indent;
    std::string_view branch;
  };
  std::string text;
  std::vector<Visit> stack;
  if (!sequence.blocks.empty()) stack.push_back({sequence.blocks.size() - 1, "", ""});
  while (!stack.empty()) {
    auto [index, indent, branch] = std::move(stack.back());
    stack.pop_back();
    const Sequence::Block& block = sequence.blocks[index];
    text += fmt::format("{}{}{}; tearing nodes: {}; {}", indent, branch,
                        block_heading(sequence, index), name_list(block.tearing_nodes, most_names),
                        describe_counts(listing.blocks[index].counts));
    if (!block.elements.empty()) text += "; elements: " + name_list(block.elements, most_names);
    text += '\n';
    if (!branch.empty() && indent.size() < widest_indent)
      indent += branch[0] == '|' ? "|  " : "   ";
    for (std::size_t k = block.children.size(); k-- > 0;) {
      stack.push_back({block.children[k], indent, k + 1 == block.children.size() ? "`- " : "|- "});
    }
  }
  return text;
}

std::string write_tree_graph(const Sequence& sequence, const Listing& listing) {
  constexpr std::size_t most_names = 6;
  std::string text =
      "digraph partition {\n  node [shape=box, fontname=\"Helvetica\", fontsize=11];\n"
      "  edge [arrowhead=none];\n";
  for (std::size_t k = 0; k < sequence.blocks.size(); ++k) {
    const Sequence::Block& block = sequence.blocks[k];
    std::string label = label_text(block_heading(sequence, k));
    if (!block.elements.empty()) label += "\\n" + label_text(name_list(block.elements, most_names));
    text += fmt::format(
        "  b{} [label=\"{}\\ntearing nodes: {}\\n{}\"{}];\n", k + 1, label,
        label_text(name_list(block.tearing_nodes, most_names)),
        describe_counts(listing.blocks[k].counts),
        block.children.empty() ? ", style=filled, fillcolor=\"#e3eef7\"" : ", style=rounded");
    for (const std::uint32_t child : block.children) {
      text += fmt::format("  b{} -> b{};\n", k + 1, child + 1);
    }
  }
  return text + "}\n";
}

}  // namespace jomega
