"""A small Llama with random weights, in the mix of block formats that llama.cpp calls Q4_K_M."""

from __future__ import annotations

from pathlib import Path

import gguf
import numpy as np

LAYERS = 4
WIDTH = 512
FEED_FORWARD_WIDTH = 1536
HEADS = 8
KEY_VALUE_HEADS = 4
VOCABULARY = 2048
BLOCK_LENGTH = 256

Q4_K, Q6_K = gguf.GGMLQuantizationType.Q4_K, gguf.GGMLQuantizationType.Q6_K


def write(path: Path) -> None:
    writer = gguf.GGUFWriter(path, "llama")
    _describe(writer)
    _add_weights(writer)
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()


def _describe(writer: gguf.GGUFWriter) -> None:
    writer.add_context_length(2048)
    writer.add_block_count(LAYERS)
    writer.add_embedding_length(WIDTH)
    writer.add_feed_forward_length(FEED_FORWARD_WIDTH)
    writer.add_head_count(HEADS)
    writer.add_head_count_kv(KEY_VALUE_HEADS)
    writer.add_layer_norm_rms_eps(1e-5)
    tokens = ["<unk>", "<s>", "</s>", *(f"<0x{byte:02X}>" for byte in range(256))]
    writer.add_tokenizer_model("llama")
    words = [f"word{index}" for index in range(len(tokens), VOCABULARY)]
    writer.add_token_list(tokens + words)
    kind = gguf.TokenType
    writer.add_token_types(
        [kind.UNKNOWN] + [kind.CONTROL] * 2 + [kind.BYTE] * 256 + [kind.NORMAL] * len(words)
    )


def _add_weights(writer: gguf.GGUFWriter) -> None:
    random = np.random.default_rng(1)

    def norm(name: str) -> None:
        writer.add_tensor(f"{name}.weight", random.uniform(0.8, 1.2, WIDTH).astype(np.float32))

    def matrix(name: str, rows: int, columns: int, kind: gguf.GGMLQuantizationType) -> None:
        """Random quants, under scales that centre them and keep the length of a vector."""
        shape = (rows, columns // BLOCK_LENGTH, gguf.GGML_QUANT_SIZES[kind][1])
        blocks = random.integers(0, 256, shape, np.uint8)
        if kind == Q4_K:
            step = columns**-0.5 / (63 * np.arange(16).std())
            blocks[..., :4] = np.array([step, 7.5 * step], np.float16).view(np.uint8)
            blocks[..., 4:16] = 0xFF
        else:
            step = columns**-0.5 / (8 * np.arange(64).std())
            blocks[..., -18:-2] = 8
            blocks[..., -2:] = np.array([step], np.float16).view(np.uint8)
        writer.add_tensor(f"{name}.weight", blocks.reshape(rows, -1), raw_dtype=kind)

    key_value_width = WIDTH * KEY_VALUE_HEADS // HEADS
    matrix("token_embd", VOCABULARY, WIDTH, Q4_K)
    for layer in range(LAYERS):
        norm(f"blk.{layer}.attn_norm")
        matrix(f"blk.{layer}.attn_q", WIDTH, WIDTH, Q4_K)
        matrix(f"blk.{layer}.attn_k", key_value_width, WIDTH, Q4_K)
        matrix(f"blk.{layer}.attn_v", key_value_width, WIDTH, Q6_K)
        matrix(f"blk.{layer}.attn_output", WIDTH, WIDTH, Q4_K)
        norm(f"blk.{layer}.ffn_norm")
        matrix(f"blk.{layer}.ffn_gate", FEED_FORWARD_WIDTH, WIDTH, Q4_K)
        matrix(f"blk.{layer}.ffn_up", FEED_FORWARD_WIDTH, WIDTH, Q4_K)
        matrix(f"blk.{layer}.ffn_down", WIDTH, FEED_FORWARD_WIDTH, Q6_K if layer % 2 else Q4_K)
    norm("output_norm")
    matrix("output", VOCABULARY, WIDTH, Q6_K)
