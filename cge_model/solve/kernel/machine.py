"""Compile the kernels for a processor, and load them into this process."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import llvmlite
from llvmlite import binding, ir

from cge_model.cache import cached
from cge_model.solve.kernel import interpreter, secant

Kernels = dict[str, Callable[..., int]]


class Processor(NamedTuple):
    """What code is generated for. Without a name, it is the plainest of its family."""

    triple: str
    name: str = ""
    features: str = ""

    def machine(self) -> Any:
        """LLVM's code generator."""
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        target = binding.Target.from_triple(self.triple)
        return target.create_target_machine(self.name, self.features, opt=2, jit=True)


class Compiled(NamedTuple):
    """An object file, and the number of arguments that each of its functions takes."""

    code: bytes
    functions: dict[str, int]


@functools.cache
def kernels() -> Kernels:
    """The kernels for this processor, by name. Their arguments are integers and addresses."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # some systems do not tell; the processor's name then implies them
        features = ""
    host = Processor(binding.get_process_triple(), binding.get_host_cpu_name(), features)
    return load(cached((host, llvmlite.__version__), lambda: compile_for(host)), host)


def compile_for(processor: Processor) -> Compiled:
    """Generate and optimise the code."""
    module, machine = ir.Module(), processor.machine()
    interpreter.define(module)
    secant.define(module)
    parsed = binding.parse_assembly(str(module))
    parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
    passes = binding.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_loop_rotate_pass()
    passes.run(parsed, binding.create_pass_builder(machine, binding.PipelineTuningOptions(2)))
    functions = {f.name: len(f.args) for f in module.functions if not f.is_declaration}
    return Compiled(machine.emit_object(parsed), functions)


def load(compiled: Compiled, processor: Processor) -> Kernels:
    """Make compiled code callable."""
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), processor.machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(compiled.code))
    engine.finalize_object()
    loaded: dict[str, Any] = {}
    for name, arguments in compiled.functions.items():
        signature = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * arguments)
        loaded[name] = signature(engine.get_function_address(name))
        loaded[name].engine = engine  # the code lives as long as its engine
    return loaded
