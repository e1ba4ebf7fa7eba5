#include "lib/text.h"
#include "tests/unit/test.h"

START_TEST(decodes_files_as_people_save_them)
{
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE",
                                            "UTF-32BE"};
    static const char *const forms[] = {"a: Zürich\r\nb\r\n", "\ufeffa: Zürich\nb\n",
                                        "a: Zürich\rb\r"};
    for (size_t e = 0; e < G_N_ELEMENTS(encodings); e++) {
        for (size_t f = 0; f < G_N_ELEMENTS(forms); f++) {
            gsize size;
            g_autofree char *bytes =
                g_convert(forms[f], -1, encodings[e], "UTF-8", NULL, &size, NULL);
            g_autofree char *text = text_decode("f", bytes, size, NULL);
            ck_assert_pstr_eq(text, "a: Zürich\nb\n");
        }
    }
}
END_TEST

START_TEST(refuses_to_guess_a_code_page)
{
    g_autoptr(GError) error = NULL;
    ck_assert_ptr_null(text_decode("f", "a\r\nZ\xfcrich", 9, &error));
    ck_assert_str_eq(error->message, "f:2: byte 0xfc is not UTF-8 text; save the file as UTF-8");
}
END_TEST

START_TEST(stops_reading_at_the_limit)
{
    g_autoptr(GError) error = NULL;
    ck_assert_ptr_null(text_read_file("/dev/zero", &error));
    assert_contains(error->message, "larger than the limit of 16 MiB");
}
END_TEST

START_TEST(suggests_only_what_is_near)
{
    const char *names[] = {"delay", "bandwidth", NULL};
    g_autofree char *near = text_suggest("bandwith", names);
    g_autofree char *far = text_suggest("colour", names);
    ck_assert_str_eq(near, " (did you mean \"bandwidth\"?)");
    ck_assert_str_eq(far, "");
}
END_TEST

SUITE("text", decodes_files_as_people_save_them, refuses_to_guess_a_code_page,
      stops_reading_at_the_limit, suggests_only_what_is_near)
