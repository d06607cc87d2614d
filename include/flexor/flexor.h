/* Flexor's C API: `flexor plan` and `flexor settle` inside your own process, with the same files as results.
 *
 * Make a job, set its options, run it, read what it found, and free it. Each thread
 * may have its own job; only flexor_stop may be called on a job that another thread runs. Text is UTF-8, and
 * is copied when given. Text that a job returns lasts until it is run again or freed. Nothing is printed. */
#ifndef FLEXOR_FLEXOR_H
#define FLEXOR_FLEXOR_H

#include <stddef.h>

#define FLEXOR_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

typedef struct flexor_job flexor_job;

/* The exit statuses of the commands. */
typedef enum flexor_status {
  FLEXOR_DONE = 0, /* a shortfall is a result too */
  FLEXOR_FAILED = 1,
  FLEXOR_BAD_INPUT = 2
} flexor_status;

/* An error or a warning. What does not apply is "" or 0. Only the library makes these, so that later
 * versions can add fields at the end. */
typedef struct flexor_message {
  int is_error;
  const char* file; /* or the option, such as "--gap" */
  size_t line;      /* counted from 1 */
  const char* column;
  const char* problem;
  const char* remedy;
  const char* text; /* all of it in one line, as the command prints it */
} flexor_message;

/* Such as "0.1.0". */
FLEXOR_API const char* flexor_version(void);

/* `flexor plan PORTFOLIO --out OUT`. NULL where memory is short, which every function takes for a failed job.
 */
FLEXOR_API flexor_job* flexor_new_plan(const char* portfolio, const char* out);

/* `flexor settle PORTFOLIO --plan PLAN --out OUT`. It needs the option "meter", once for each file. */
FLEXOR_API flexor_job* flexor_new_settlement(const char* portfolio, const char* plan, const char* out);

/* An option is one of the command's flags, without its dashes: ("time-limit", "2.5"), ("mps", "true").
 * Numbers have a decimal point in any locale. An option that takes several values gathers them; any other
 * keeps its last. A wrong name or value is reported by flexor_run. */
FLEXOR_API void flexor_set(flexor_job* job, const char* option, const char* value);

/* Reads, works and writes. A run that fails leaves an earlier output as it was. */
FLEXOR_API flexor_status flexor_run(flexor_job* job);

/* Has a plan end early with the best that it has, as Ctrl-C does; a settlement runs to its end. It holds for
 * this run and all later ones, and is safe on any thread and in a signal handler. */
FLEXOR_API void flexor_stop(flexor_job* job);

/* The text of summary.json; NULL unless the last run was done. */
FLEXOR_API const char* flexor_summary(const flexor_job* job);

/* One plain value of the summary, such as "status", or the exact "amount"; NULL where there is none. */
FLEXOR_API const char* flexor_text(const flexor_job* job, const char* field);

/* The same as a number, such as "cost"; NaN where there is none. */
FLEXOR_API double flexor_number(const flexor_job* job, const char* field);

/* The errors and warnings of the last run, from index 0; NULL past the last. */
FLEXOR_API const flexor_message* flexor_message_at(const flexor_job* job, size_t index);

FLEXOR_API void flexor_free(flexor_job* job);

#ifdef __cplusplus
}
#endif

#endif
