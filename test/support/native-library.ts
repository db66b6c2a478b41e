import type { Files } from './workspace.ts';

/** A package in `knots/` that has a C extension and no wheel. */
export const NATIVE_LIBRARY: Files = {
  'knots/pyproject.toml': `[project]
name = "knots"
version = "1.0"
[build-system]
requires = ["setuptools"]
build-backend = "setuptools.build_meta"
`,
  'knots/setup.py': 'from setuptools import Extension, setup\nsetup(ext_modules=[Extension("knots", ["knots.c"])])\n',
  'knots/knots.c': `#include <Python.h>
static PyObject *answer(PyObject *self, PyObject *args) { return PyLong_FromLong(42); }
static PyMethodDef methods[] = {{"answer", answer, METH_NOARGS, NULL}, {NULL}};
static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, "knots", NULL, -1, methods};
PyMODINIT_FUNC PyInit_knots(void) { return PyModule_Create(&module); }
`,
};
