/* A PipeWire node that shows the pictures on its standard input; see producer.rs.
 *
 * Each picture is ten 32-bit numbers (its size, its damage, its crop) and then RGBA bytes.
 * It prints "node ID" once, and "rate FRAMES/SECONDS" for each format that is agreed. */

#include <pipewire/pipewire.h>
#include <spa/param/video/format-utils.h>
#include <stdio.h>

enum { OFFSET = 52, PADDING = 12, ROOM = 1 << 20 };

static struct picture {
    struct spa_rectangle size;
    struct spa_region damage, crop;
    uint8_t pixels[ROOM];
} shown, next;
static struct pw_stream *stream;

static const struct spa_pod *format(struct spa_pod_builder *builder) {
    return spa_pod_builder_add_object(builder, SPA_TYPE_OBJECT_Format, SPA_PARAM_EnumFormat,
        SPA_FORMAT_mediaType, SPA_POD_Id(SPA_MEDIA_TYPE_video),
        SPA_FORMAT_mediaSubtype, SPA_POD_Id(SPA_MEDIA_SUBTYPE_raw),
        SPA_FORMAT_VIDEO_format, SPA_POD_Id(SPA_VIDEO_FORMAT_RGBA),
        SPA_FORMAT_VIDEO_size, SPA_POD_Rectangle(&shown.size),
        SPA_FORMAT_VIDEO_framerate, SPA_POD_Fraction(&SPA_FRACTION(0, 1)),
        SPA_FORMAT_VIDEO_maxFramerate, SPA_POD_CHOICE_RANGE_Fraction(
            &SPA_FRACTION(60, 1), &SPA_FRACTION(1, 1), &SPA_FRACTION(60, 1)));
}

static const struct spa_pod *region_meta(struct spa_pod_builder *builder, uint32_t type) {
    return spa_pod_builder_add_object(builder, SPA_TYPE_OBJECT_ParamMeta, SPA_PARAM_Meta,
        SPA_PARAM_META_type, SPA_POD_Id(type),
        SPA_PARAM_META_size, SPA_POD_Int(sizeof(struct spa_meta_region)));
}

static void param_changed(void *data, uint32_t id, const struct spa_pod *param) {
    struct spa_video_info_raw agreed = {0};
    uint8_t room[1024];
    struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
    if (id != SPA_PARAM_Format || !param)
        return;
    spa_format_video_raw_parse(param, &agreed);
    printf("rate %u/%u\n", agreed.max_framerate.num, agreed.max_framerate.denom);
    const struct spa_pod *params[] = {
        spa_pod_builder_add_object(&builder, SPA_TYPE_OBJECT_ParamBuffers, SPA_PARAM_Buffers,
            SPA_PARAM_BUFFERS_buffers, SPA_POD_Int(4),
            SPA_PARAM_BUFFERS_blocks, SPA_POD_Int(1),
            SPA_PARAM_BUFFERS_size, SPA_POD_Int(ROOM),
            SPA_PARAM_BUFFERS_dataType, SPA_POD_CHOICE_FLAGS_Int(1 << SPA_DATA_MemFd)),
        region_meta(&builder, SPA_META_VideoDamage),
        region_meta(&builder, SPA_META_VideoCrop),
    };
    pw_stream_update_params(stream, params, SPA_N_ELEMENTS(params));
}

static void state_changed(void *data, enum pw_stream_state old, enum pw_stream_state state,
                          const char *error) {
    if (old == PW_STREAM_STATE_CONNECTING && state == PW_STREAM_STATE_PAUSED)
        printf("node %u\n", pw_stream_get_node_id(stream));
}

static void send_picture(void *data, uint64_t ticks) {
    struct pw_buffer *taken;
    if (pw_stream_get_state(stream, NULL) != PW_STREAM_STATE_STREAMING ||
        !(taken = pw_stream_dequeue_buffer(stream)))
        return;
    struct spa_data *block = taken->buffer->datas;
    uint32_t row = 4 * shown.size.width, stride = row + PADDING;
    memset(block->data, 0x55, ROOM);
    for (uint32_t y = 0; y < shown.size.height; y++)
        memcpy((uint8_t *)block->data + OFFSET + y * stride, shown.pixels + y * row, row);
    *block->chunk = (struct spa_chunk){OFFSET, stride * shown.size.height, stride, 0};
    size_t size = sizeof(struct spa_region);
    memcpy(spa_buffer_find_meta_data(taken->buffer, SPA_META_VideoDamage, size), &shown.damage, size);
    memcpy(spa_buffer_find_meta_data(taken->buffer, SPA_META_VideoCrop, size), &shown.crop, size);
    pw_stream_queue_buffer(stream, taken);
}

static bool read_picture(struct picture *picture) {
    return fread(picture, offsetof(struct picture, pixels), 1, stdin) == 1 &&
           fread(picture->pixels, 4 * picture->size.width * picture->size.height, 1, stdin) == 1;
}

int main(void) {
    static const struct pw_stream_events events = {
        PW_VERSION_STREAM_EVENTS, .state_changed = state_changed, .param_changed = param_changed};
    uint8_t room[1024];
    struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(room, sizeof room);
    setlinebuf(stdout);
    if (!read_picture(&shown))
        return 1;

    pw_init(NULL, NULL);
    struct pw_thread_loop *thread = pw_thread_loop_new("producer", NULL);
    struct pw_loop *loop = pw_thread_loop_get_loop(thread);
    stream = pw_stream_new_simple(loop, "test",
        pw_properties_new(PW_KEY_MEDIA_CLASS, "Video/Source", NULL), &events, NULL);
    const struct spa_pod *offer = format(&builder);
    pw_stream_connect(stream, PW_DIRECTION_OUTPUT, PW_ID_ANY,
        PW_STREAM_FLAG_DRIVER | PW_STREAM_FLAG_MAP_BUFFERS, &offer, 1);
    struct timespec period = {0, 30 * SPA_NSEC_PER_MSEC};
    pw_loop_update_timer(loop, pw_loop_add_timer(loop, send_picture, NULL), &period, &period, false);
    pw_thread_loop_start(thread);

    while (read_picture(&next)) {
        pw_thread_loop_lock(thread);
        bool is_resized = next.size.width != shown.size.width;
        shown = next;
        if (is_resized) {
            spa_pod_builder_init(&builder, room, sizeof room);
            offer = format(&builder);
            pw_stream_update_params(stream, &offer, 1);
        }
        pw_thread_loop_unlock(thread);
    }
    return 0;
}
