// A plugin in C on ABI 1: options, all four events, state for each file, a fix, facts and a project step.
// With FUTURE defined, it needs an extension that no host has.

#include <stdio.h>
#include <stdlib.h>

#include "astweave.h"

#define JSON(...) #__VA_ARGS__
#ifdef FUTURE
#define REQUIRES JSON(["frozen.unheard-of/1"])
#else
#define REQUIRES JSON([])
#endif

static void manifest(const AstweaveCall *call) {
    call->host->reply(call, astweave_text("{\"requires\": " REQUIRES ", " JSON(
        "name": "frozen-c", "version": "1.0.0", "options": ["prefix"],
        "passes": [
            {"name": "twins", "docs": "Reports a first class with the name of an earlier file's.",
             "languages": ["python"], "options": [], "project_step": true, "aliases": ["FZ1"]},
            {"name": "trace", "docs": "Tells the events of `if` statements.",
             "languages": ["python"], "off_by_default": true}
        ]) "}"));
}

typedef struct {
    bool is_trace;
    uint32_t name_field;
    char prefix[32];
} Instance;

typedef struct {
    const Instance *instance;
    char events[64];
    size_t event_count;
} State;

typedef struct {
    uint32_t anchor;
    char name[32];
} Facts;

static AstweaveFlow on_class(const AstweaveCall *call, void *state, const void *data, uint32_t node,
                             uint32_t child) {
    (void)data, (void)child;
    const AstweaveTree *tree = &call->file->tree;
    uint32_t name = astweave_child(tree, node, ((State *)state)->instance->name_field);
    AstweaveBytes text = astweave_node_text(tree, name);
    Facts facts = {call->host->anchor(call, tree->nodes[name].start, tree->nodes[name].end), {0}};
    snprintf(facts.name, sizeof facts.name, "%.*s", (int)text.len, (const char *)text.ptr);
    call->host->export_facts(call, (AstweaveBytes){(const uint8_t *)&facts, sizeof facts});
    return ASTWEAVE_FLOW_STOP;
}

// `data` is the letter to note. An `s` also skips.
static AstweaveFlow note(const AstweaveCall *call, void *raw, const void *data, uint32_t node, uint32_t child) {
    (void)call, (void)node, (void)child;
    State *state = raw;
    char letter = *(const char *)data;
    if (state->event_count < sizeof state->events - 1) state->events[state->event_count++] = letter;
    return letter == 's' ? ASTWEAVE_FLOW_SKIP : ASTWEAVE_FLOW_CONTINUE;
}

static void *create(const AstweaveCall *call, AstweaveBytes request) {
    (void)request;
    const AstweaveHost *host = call->host;
    Instance *instance = calloc(1, sizeof *instance);
    instance->is_trace = astweave_equals(host->request_value(call, astweave_text("/pass")), "trace");
    AstweaveBytes prefix = host->request_value(call, astweave_text("/plugin_options/prefix"));
    if (prefix.ptr && prefix.len < sizeof instance->prefix) memcpy(instance->prefix, prefix.ptr, prefix.len);
    if (!call->language) {
        host->reply(call, astweave_text(JSON({"inputs": ["allowed.txt"]})));
    } else if (instance->is_trace) {
        AstweaveBytes kind = astweave_text("If"), any = astweave_text("");
        AstweaveSubscription all[] = {
            {kind, ASTWEAVE_EVENT_ENTER, 0, any, any, note, "o"},
            {kind, ASTWEAVE_EVENT_ENTER, 0, any, astweave_text("3.1"), note, "e"},
            {kind, ASTWEAVE_EVENT_ENTER, 0, any, astweave_text("99"), note, "f"},
            {kind, ASTWEAVE_EVENT_BEFORE_CHILD, 0, astweave_text("orelse"), any, note, "s"},
            {kind, ASTWEAVE_EVENT_AFTER_CHILD, 0, astweave_text("test"), any, note, "t"},
            {kind, ASTWEAVE_EVENT_LEAVE, ASTWEAVE_BOOKKEEPING, any, any, note, "l"},
        };
        for (size_t index = 0; index < sizeof all / sizeof *all; index++) host->subscribe(call, &all[index]);
        host->reply(call, astweave_text(JSON({"whole_file": true})));
    } else {
        instance->name_field = host->field_id(call, astweave_text("name"));
        host->subscribe(call, &(AstweaveSubscription){.kind = astweave_text("ClassDef"), .handler = on_class});
    }
    return instance;
}

static void destroy(const AstweaveCall *call, void *instance) {
    (void)call;
    free(instance);
}

static void *begin_file(const AstweaveCall *call, void *instance) {
    (void)call;
    State *state = calloc(1, sizeof *state);
    state->instance = instance;
    return state;
}

static void end_file(const AstweaveCall *call, void *instance, void *state) {
    if (((Instance *)instance)->is_trace) {
        char message[80];
        snprintf(message, sizeof message, "events [%s]", ((State *)state)->events);
        call->host->report(call, &(AstweaveFinding){.message = astweave_text(message)});
    }
    free(state);
}

// Facts are bytes with no alignment.
static Facts facts_of(const AstweaveFileData *data, AstweavePlace *place) {
    Facts facts;
    memcpy(&facts, data->bytes.ptr, sizeof facts);
    *place = (AstweavePlace){data->file, ASTWEAVE_OWN_ANCHORS, facts.anchor, facts.anchor};
    return facts;
}

static void project(const AstweaveCall *call, void *instance) {
    const AstweaveProject *project = call->project;
    for (size_t later = 0; later < project->fact_count; later++) {
        for (size_t earlier = 0; earlier < later; earlier++) {
            AstweavePlacedText twin = {.text = astweave_text("its twin")}, edit;
            Facts first = facts_of(&project->facts[earlier], &twin.place);
            Facts second = facts_of(&project->facts[later], &edit.place);
            bool is_allowed = project->input_count == 1 && astweave_equals(project->inputs[0].bytes, first.name);
            if (is_allowed || strcmp(first.name, second.name) != 0) continue;
            char renamed[64];
            snprintf(renamed, sizeof renamed, "%s%s", ((Instance *)instance)->prefix, second.name);
            edit.text = astweave_text(renamed);
            call->host->report(call, &(AstweaveFinding){
                .place = edit.place, .message = astweave_text("a twin"), .severity = ASTWEAVE_SEVERITY_ERROR,
                .related = &twin, .related_count = 1,
                .fix_title = astweave_text("Rename it"), .edits = &edit, .edit_count = 1,
            });
            break;
        }
    }
}

ASTWEAVE_PLUGIN(frozen_c) = {
    ASTWEAVE_ABI_VERSION, sizeof(AstweavePlugin), manifest, create, destroy, begin_file, end_file, project, NULL, NULL,
};
