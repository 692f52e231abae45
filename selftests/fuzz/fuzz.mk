# make fuzz   runs each libFuzzer target for FUZZ_SECONDS; ONLY=WORD picks some
# The corpus grows in $(OUT)/fuzz/corpus from run to run. An input that fails is left in
# $(OUT)/fuzz/findings; give it to its target, $(OUT)/fuzz/NAME_fuzz, to see the failure again.

FUZZ_SECONDS ?= 30
FUZZ := $(OUT)/fuzz
FUZZ_SANITIZE := -O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
FUZZ_TARGETS := $(sort $(wildcard selftests/fuzz/*_fuzz.c))
FUZZ_NAMES := $(foreach name,$(FUZZ_TARGETS:selftests/fuzz/%_fuzz.c=%), \
	$(if $(findstring $(ONLY),$(name))$(if $(ONLY),,all),$(name)))
FUZZ_SOURCES := $(filter-out loader/main.c loader/cmd/%,$(SOURCES))

.PHONY: fuzz fuzz-programs

fuzz:
	$(if $(strip $(FUZZ_NAMES)),,$(error no fuzz target has '$(ONLY)' in its name))
	$(Q).make/packages.sh build fuzz
	$(Q)$(MAKE) $(JOBS) fuzz-programs
	$(Q)selftests/fuzz/run.sh $(FUZZ) $(FUZZ_SECONDS) $(FUZZ_NAMES)

fuzz-programs: $(FUZZ_NAMES:%=$(FUZZ)/%_fuzz)

$(FUZZ)/%.o: %.c | $(GENERATED)
	$(call say,FUZZ)
	@mkdir -p $(@D)
	$(Q)$(CLANG) $(TEST_FLAGS) $(FUZZ_SANITIZE) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

$(FUZZ)/libknee.a: $(FUZZ_SOURCES:%.c=$(FUZZ)/%.o) $(EMBEDDED)
	$(call say,AR)
	$(Q)rm -f $@ && $(AR) rcT $@ $^

# This target inspects each plot in place of gnuplot, which would take most of the time.
$(FUZZ)/folder_fuzz: FUZZ_LDFLAGS := -Wl,--wrap=plot_draw

$(FUZZ)/%_fuzz: $(FUZZ)/selftests/fuzz/%_fuzz.o $(FUZZ)/libknee.a
	$(call say,LINK)
	$(Q)$(CLANG) $(FUZZ_SANITIZE) -fsanitize=fuzzer $(FUZZ_LDFLAGS) -o $@ $^ $(HOST_LIBS)

-include $(patsubst %.c,$(FUZZ)/%.d,$(FUZZ_SOURCES) $(FUZZ_TARGETS))
