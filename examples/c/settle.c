/* settle PORTFOLIO READINGS plans a portfolio into ./plan, and settles that plan into ./settled. */
#include <flexor/flexor.h>
#include <stdio.h>

static flexor_status run(flexor_job* job) {
  const flexor_status status = flexor_run(job);
  const flexor_message* message;
  for (size_t n = 0; (message = flexor_message_at(job, n)) != NULL; ++n)
    fprintf(stderr, "%s\n", message->text);
  return status;
}

int main(int count, char** arguments) {
  if (count != 3) {
    fputs("usage: settle PORTFOLIO READINGS\n", stderr);
    return FLEXOR_BAD_INPUT;
  }
  flexor_job* job = flexor_new_plan(arguments[1], "plan");
  flexor_set(job, "gap", "0.001");
  flexor_status status = run(job);
  if (status == FLEXOR_DONE) printf("planned for %.2f\n", flexor_number(job, "cost"));
  flexor_free(job);
  if (status != FLEXOR_DONE) return (int)status;

  job = flexor_new_settlement(arguments[1], "plan", "settled");
  flexor_set(job, "meter", arguments[2]);
  status = run(job);
  if (status == FLEXOR_DONE) printf("paid %s\n", flexor_text(job, "amount"));
  flexor_free(job);
  return (int)status;
}
