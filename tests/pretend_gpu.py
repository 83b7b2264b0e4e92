"""A GPU in name only. The arithmetic is the CPU's, while the rules on where tensors may be are CUDA's."""

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves, tree_map

CUDA = torch.device("cuda")
_TO_HOST = {"item", "tolist", "cpu", "__bool__", "__float__", "__int__", "__index__", "__format__", "equal"}
# The host must learn the size of their results, or whether LAPACK failed.
_WAITING = {"nonzero", "unique", "bincount", "masked_select", "linalg_eigh", "linalg_solve", "linalg_cholesky"}


def is_on_gpu(value):
    return isinstance(value, Tensor) and value.__dict__.get("_pretends", False)


def _is_device(value):
    return isinstance(value, torch.device) or (isinstance(value, str) and value.split(":")[0] in ("cpu", "cuda"))


class PretendGpu(TorchFunctionMode):
    """`syncs` counts the times that the host would have waited for the device."""

    syncs = 0

    def __torch_function__(self, function, types, args=(), kwargs=None):
        kwargs = kwargs or {}
        name = function.__self__.__name__ if function.__name__ == "__get__" else function.__name__
        leaves = tree_leaves((args, kwargs))
        tensors = [each for each in leaves if isinstance(each, Tensor)]
        on_gpu = any(map(is_on_gpu, tensors))
        if on_gpu and name in ("device", "is_cpu", "is_cuda"):
            return {"device": CUDA, "is_cpu": False, "is_cuda": True}[name]
        if name in ("device", "_parse_to", "__deepcopy__"):
            return function(*args, **kwargs)
        if devices := [torch.device(each) for each in leaves if _is_device(each)]:
            args, kwargs = tree_map(lambda each: "cpu" if _is_device(each) else each, (args, kwargs))
            goes_to_gpu = devices[0].type == "cuda"
        elif name in ("to", "type_as"):
            goes_to_gpu = is_on_gpu(tensors[-1])
        elif name in ("copy_", "new_tensor"):
            goes_to_gpu = is_on_gpu(args[0])
        else:
            goes_to_gpu = on_gpu and name != "cpu"
            if on_gpu:
                self._check(name, args, tensors)
        assert not (goes_to_gpu and kwargs.get("generator")), f"{name} draws on the GPU with the CPU's generator"
        self.syncs += on_gpu and self._waits(name, args, kwargs, goes_to_gpu)
        result = function(*args, **kwargs)
        if isinstance(result, Tensor) and any(result is each for each in tensors) and is_on_gpu(result) != goes_to_gpu:
            result = result.clone()
        for each in tree_leaves(result) if goes_to_gpu else ():
            if isinstance(each, Tensor):
                each._pretends = True
        return result

    @staticmethod
    def _check(name, args, tensors):
        assert name not in ("numpy", "__array__"), "NumPy is given a tensor on the GPU"
        if name in ("__getitem__", "__setitem__"):
            assert is_on_gpu(args[0]), "a tensor on the CPU is indexed or filled from the GPU"
        else:
            assert all(is_on_gpu(each) or not each.dim() for each in tensors), f"{name} mixes devices"

    @staticmethod
    def _waits(name, args, kwargs, goes_to_gpu):
        if name in ("__getitem__", "__setitem__"):
            return any(is_on_gpu(each) and each.dtype == torch.bool for each in tree_leaves(args[1]))
        if name == "repeat_interleave":
            return "output_size" not in kwargs and (len(args) == 1 or isinstance(args[1], Tensor))
        return name in _TO_HOST | _WAITING or not goes_to_gpu
