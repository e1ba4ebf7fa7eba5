# The targets that people type. Each installs the packages that it needs and then hands over to
# build.mk, which can only be read once pkg-config and the libraries are there.

MAKEFLAGS += --no-print-directory
BUILD_MK = $(MAKE) $(BUILD_JOBS) -s -f build.mk
PYTHON ?= /usr/bin/python3

TOPO ?= mesh6
WEIGHT ?= delay
PREFIX ?= /usr/local
ROOT := /var/tmp/spanlab-test-deb
SUITE := bookworm
WORKERS ?= auto

# The variables of make experiment: the option of `spanlab run` that each sets, and its help.
RUN_OPTIONS :=
RUN_FLAGS :=
RUN_OPTIONS += topo:TOPO ## TOPO=mesh6       a bundled topology, a generator like ring:8, or the path of a file
RUN_OPTIONS += weight:WEIGHT ## WEIGHT=delay     hops, delay, bandwidth, ratio or cost; a list; or all
RUN_OPTIONS += mode:MODE ## MODE=tree        learning, tree, shortest, ecmf, router, stp, rstp or external; or a list
RUN_OPTIONS += split:SPLIT ## SPLIT=hash       how ecmf shares flows: hash, path or interface
RUN_OPTIONS += install:INSTALL_RULES ## INSTALL_RULES=proactive   or reactive: only when a packet asks; or a list
RUN_OPTIONS += arp:ARP ## ARP=flood        flood, proxy or redirect; or a list
RUN_OPTIONS += arp-server:ARP_SERVER ## ARP_SERVER=h1    the host that redirect trusts
RUN_OPTIONS += routing:ROUTING ## ROUTING=ospf     what routers speak: ospf, rip or bgp; or a list
RUN_OPTIONS += control-path:CONTROL_PATH ## CONTROL_PATH=slow   or fast: how the OpenFlow router reaches its controller
RUN_OPTIONS += controller:CONTROLLER ## CONTROLLER=...   the command of an outside controller, with {port} for its port
RUN_OPTIONS += out:OUT ## OUT=folder       a new or empty folder, in place of results/NAME-UTCTIME
RUN_OPTIONS += repeats:REPEATS ## REPEATS=1        times to build and measure each network
RUN_OPTIONS += jobs:JOBS ## JOBS=1           the most networks to run side by side
RUN_OPTIONS += sample:SAMPLE ## SAMPLE=200       measure only that many pairs of hosts, chosen by SEED
RUN_OPTIONS += parallel:PARALLEL ## PARALLEL=8       the most pairs at once, of those that share no link
RUN_OPTIONS += capture:CAPTURE ## CAPTURE=...      record pcap files: control, h1, s1-s2, hosts, links or all
RUN_OPTIONS += seed:SEED ## SEED=1           seeds loss, jitter and ranges of link values
RUN_OPTIONS += default-delay:DEFAULT_DELAY ## DEFAULT_DELAY=1ms..10ms   for links without a delay: a value or a range
RUN_OPTIONS += default-bandwidth:DEFAULT_BANDWIDTH ## DEFAULT_BANDWIDTH=10Mbit  likewise for links without a bandwidth
RUN_OPTIONS += scale-bandwidth:SCALE_BANDWIDTH ## SCALE_BANDWIDTH=0.01      multiplies every bandwidth
RUN_FLAGS += allow-loops:ALLOW_LOOPS ## ALLOW_LOOPS=yes  run learning mode even on a loop
RUN_OPTIONS += switching:SWITCHING ## SWITCHING=auto   or kernel or user: where packets are switched
RUN_OPTIONS += links:LINKS ## LINKS=auto       or netem or wire: what shapes the links
option_of = $(firstword $(subst :, ,$1))
variable_of = $(lastword $(subst :, ,$1))

# What the user typed stays text: make does not expand it, and the shell gets it in quotes.
unexport $(foreach row,$(RUN_OPTIONS) $(RUN_FLAGS),$(call variable_of,$(row)))
unexport MINUTES SABOTAGE PREFIX DESTDIR ROOT SUITE
MAKEOVERRIDES := $(filter CC=% CFLAGS=% LDFLAGS=%,$(MAKEOVERRIDES))
# Only now, because since make 4.4 $(shell) expands every variable that is still exported.
BUILD_JOBS := $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
at_home = $(subst <start>,,$(subst <start>~/,$(HOME)/,<start>$1))
quoted = '$(subst ','\'',$(call at_home,$(value $1)))'
option = $(if $(value $2),--$1=$(call quoted,$2))
flag = $(if $(filter yes YES Yes 1,$(value $2)),--$1)
for_rows = $(foreach row,$2,$(call $1,$(call option_of,$(row)),$(call variable_of,$(row))))
# Those variables of make experiment that were typed, other than the ones in $1.
typed_except = $(strip $(foreach name,$(filter-out $1,$(foreach row,$(RUN_OPTIONS) $(RUN_FLAGS),\
	$(call variable_of,$(row)))),$(if $(filter command,$(origin $(name))),$(name))))
IN_CLEAN_ROOT = scripts/clean-root.sh $(call quoted,SUITE) $(call quoted,ROOT)
SYSTEM_TESTS = SPANLAB_BIN=build/sanitize/bin $(PYTHON) -B -m pytest tests/system \
	--numprocesses=$(call quoted,WORKERS) --dist=loadgroup

.PHONY: all experiment thesis test test-unit test-system bench fuzz soak lint format clean help
.PHONY: install uninstall deb test-all test-deb test-vm
.NOTPARALLEL:

all: ## Build every program into build/bin/
	@scripts/deps.sh build
	@$(BUILD_MK) programs

experiment: ## Measure a network and draw the plots
	@scripts/deps.sh build run $(if $(findstring redirect,$(value ARP)),dhcp) \
		$(if $(value ROUTING)$(filter routers4 peers3,$(value TOPO)),routing)
	@$(BUILD_MK) programs
	@build/bin/spanlab run $(call for_rows,option,$(RUN_OPTIONS)) $(call for_rows,flag,$(RUN_FLAGS))

thesis: ## Reproduce the weighted spanning tree study, and check its finding; REPEATS=3, JOBS=3
	$(foreach name,$(call typed_except,OUT REPEATS JOBS),\
		$(error $(name) changes nothing in make thesis, which takes OUT, REPEATS and JOBS))
	@scripts/deps.sh build run
	@$(BUILD_MK) programs
	@build/bin/spanlab run thesis $(call option,out,OUT) \
		$(or $(call option,repeats,REPEATS),--repeats=3) $(or $(call option,jobs,JOBS),--jobs=3)

test: ## Run the unit tests and all but the slow system tests, under ASan and UBSan
	@scripts/deps.sh build run test $(if $(filter test-all,$(MAKECMDGOALS)),cluster)
	@$(MAKE) test-unit test-system

# K picks among the slow tests too, so with it nothing is left to do here.
test-all: test ## Run those, and then the slow ones, which need Slurm
	@$(if $(K),,$(SYSTEM_TESTS) -m slow)

test-unit: ## Run only the unit and property tests
	@scripts/deps.sh build run test
	@$(BUILD_MK) SANITIZE=yes unit-tests
	@build/sanitize/unit-tests

test-system: ## Run only the tests on real networks; K=WORD picks any by name, slow ones too
	@scripts/deps.sh build run test
	@$(BUILD_MK) programs
	@$(BUILD_MK) SANITIZE=yes programs
	@$(SYSTEM_TESTS) $(if $(K),-k '$(K)',-m 'not slow')

test-vm: ## Test the kernel back ends on Debian's kernel, under QEMU; K=WORD picks some by name
	@scripts/deps.sh build run test vm
	@$(BUILD_MK) programs
	@scripts/vm.sh env NEED_KERNEL=yes $(PYTHON) -B -m pytest tests/system/test_kernel.py -vv \
		--basetemp=build/vm/out/tests $(if $(K),-k '$(K)')

bench: ## Measure accuracy and speed against their targets; K=WORD picks some by name
	@scripts/deps.sh build run test bench
	@$(BUILD_MK) programs bench-programs
	@PYTHONPATH=tests/system $(PYTHON) -B -m tests.bench $(K)

fuzz: ## Feed every parser random input, FUZZ_SECONDS=300 each; K=WORD picks some by name
	@scripts/deps.sh build fuzz
	@targets=$$(scripts/fuzz.sh list $(if $(K),'$(K)')) && $(BUILD_MK) FUZZ=yes $$targets
	@scripts/fuzz.sh run $(if $(K),'$(K)')

soak: ## Flap links, move hosts and restart the controller; takes MINUTES=10, SEED=1 and MODE
	@scripts/deps.sh build run test
	@$(BUILD_MK) programs
	@PYTHONPATH=tests/system $(PYTHON) -B -m tests.soak $(call option,minutes,MINUTES) \
		$(call option,seed,SEED) $(call option,mode,MODE) $(call option,sabotage,SABOTAGE)

lint: ## Check format and style of the C, Python and shell code
	@scripts/deps.sh build lint
	@$(BUILD_MK) lint

format: ## Format the C code
	@scripts/deps.sh build lint
	@$(BUILD_MK) format

install: ## Install the programs, data and manual under PREFIX=/usr/local; takes DESTDIR
	@scripts/deps.sh build $(if $(value DESTDIR),,run)
	@$(BUILD_MK) programs
	@scripts/install.sh install $(call quoted,DESTDIR) $(call quoted,PREFIX) build/bin

uninstall: ## Remove what make install put there
	@scripts/install.sh uninstall $(call quoted,DESTDIR) $(call quoted,PREFIX)

deb: ## Build a Debian package in build/deb/
	@scripts/deps.sh build deb
	@scripts/deb.sh

test-deb: deb ## As root: check that package with lintian, and use it in a clean Debian under ROOT
	@scripts/deps.sh test-deb
	@lintian --fail-on error build/deb/spanlab_*.changes
	@$(IN_CLEAN_ROOT) true
	@cp build/deb/spanlab_*.deb $(call quoted,ROOT)/tmp/spanlab.deb
	@$(IN_CLEAN_ROOT) scripts/deb-check.sh

clean: ## Remove what was built; results stay
	@# In the Vagrant guest, the folder itself is a mount point.
	@if mountpoint -q build; then find build -mindepth 1 -delete; else rm -rf build; fi

help: ## Show this list
	@sed -n 's/^\([a-z-]*\):.* ## /\1|/p' Makefile | awk -F'|' '{printf "  make %-12s %s\n", $$1, $$2}'
	@printf '%s\n' '' 'Variables of make experiment:'
	@sed -n 's/^RUN_[A-Z]* += .* ## /  /p' Makefile
	@printf '%s\n' '' 'Of make test, test-all and test-system:' \
		'  WORKERS=auto     how many system tests run side by side' \
		'' 'For every target:' \
		'  DEPS=no          only report missing packages; DEPS=yes installs without asking'
