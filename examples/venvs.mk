# Builds .venv-NAME at the root from NAME.txt, for a library that the root .venv should not hold.
# It sees the root's packages behind its own, so torch is installed once and pins stay apart.

ROOT_VENV := ../.venv/bin/pytest
ROOT_PYTHON := ../.venv/bin/python
SITE_PACKAGES := -c "import sysconfig; print(sysconfig.get_path('purelib'))"

vpath %.txt requirements

$(ROOT_VENV):
	$(MAKE) -C .. .venv/.dev

.PRECIOUS: ../.venv-%/installed
../.venv-%/installed: %.txt ../constraints.txt | $(ROOT_VENV)
	$(ROOT_PYTHON) -m venv --clear --without-pip $(@D)
	echo "import site; site.addsitedir('$$($(ROOT_PYTHON) $(SITE_PACKAGES))')" \
		> "$$($(@D)/bin/python $(SITE_PACKAGES))/root_venv.pth"
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		-c ../constraints.txt -r $<
	touch $@
