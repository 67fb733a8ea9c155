// What follows is for convenience, and is no part of the ABI.

// Declares the table that the host looks for. Follow it with `= {...};`.
#ifdef __cplusplus
#define ASTWEAVE_PLUGIN(name) \
    extern "C" __attribute__((visibility("default"))) const AstweavePlugin astweave_c_plugin_##name
#else
#define ASTWEAVE_PLUGIN(name) \
    __attribute__((visibility("default"))) const AstweavePlugin astweave_c_plugin_##name
#endif

// Borrows a zero-terminated string.
static inline AstweaveBytes astweave_text(const char *text) {
    AstweaveBytes bytes = {(const uint8_t *)text, strlen(text)};
    return bytes;
}

// Whether some bytes spell a zero-terminated string.
static inline bool astweave_equals(AstweaveBytes bytes, const char *text) {
    return bytes.len == strlen(text) && (bytes.len == 0 || memcmp(bytes.ptr, text, bytes.len) == 0);
}

// A node's source text.
static inline AstweaveBytes astweave_node_text(const AstweaveTree *tree, uint32_t node) {
    const AstweaveNode *at = &tree->nodes[node];
    AstweaveBytes bytes = {tree->source.ptr + at->start, at->end - at->start};
    return bytes;
}

// A node's place, for a finding or an edit in the file that is being walked.
static inline AstweavePlace astweave_node_place(const AstweaveTree *tree, uint32_t node) {
    AstweavePlace place = {0, ASTWEAVE_OFFSETS, tree->nodes[node].start, tree->nodes[node].end};
    return place;
}

// Whether a node's kind is in a set from `kind_set`.
static inline bool astweave_node_is(const AstweaveTree *tree, uint32_t node, AstweaveBytes kinds) {
    return node != ASTWEAVE_NONE && tree->nodes[node].kind < kinds.len && kinds.ptr[tree->nodes[node].kind];
}

// A node's first child in a field from `field_id`, or `ASTWEAVE_NONE`.
static inline uint32_t astweave_child(const AstweaveTree *tree, uint32_t node, uint32_t field) {
    for (uint32_t child = node + 1; child < tree->nodes[node].after; child = tree->nodes[child].after) {
        if (tree->nodes[child].field == field) return child;
    }
    return ASTWEAVE_NONE;
}
