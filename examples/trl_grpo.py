"""Trains a small language model at tic-tac-toe with TRL's GRPO, on the CPU or a GPU.

It needs `pip install trl peft`. The solver labels positions, the model learns from nine tenths of
them, and its shares of legal and of best moves are measured on the rest, before and after.
"""

import argparse
import json
import subprocess
from pathlib import Path
from typing import Any

import torch
from datasets import Dataset
from peft import LoraConfig
from transformers import AutoModelForCausalLM, AutoTokenizer
from trl import GRPOConfig, GRPOTrainer

from boardgym_agents.llm import move_reward, trl_reward

# Each token of a prompt costs time on a CPU, so this one leaves out the rules.
TEMPLATE = "{board}\nYou are {seat}.\n{legal_moves}Your move?"
# So small a model marks its answer only after it has seen that done, and GRPO needs some successes.
OPENING_CHAT = [
    {"role": "system", "content": "Play tic-tac-toe."},
    {"role": "user", "content": "Your move?"},
    {"role": "assistant", "content": "<answer>c2</answer>"},
]
REPLY_TOKENS = 10
BATCH = 16


def labelled_rows(folder: Path, seed: int) -> list[dict[str, Any]]:
    """Returns the solver's rows, each with its prompt as a chat."""
    template = folder / "template.txt"
    template.write_text(TEMPLATE)
    command = ["boardgym", "label", "tictactoe", "solver", "--positions", "4000", "--legal-moves"]
    command += ["--template", str(template), "--seed", str(seed)]
    rows = map(json.loads, subprocess.check_output(command).splitlines())
    return [row | {"prompt": [{"role": "user", "content": row["prompt"]}]} for row in rows]


def measure(title: str, model: Any, tokenizer: Any, rows: list[dict[str, Any]]) -> None:
    """Prints the shares of legal and of best moves among the model's likeliest replies."""
    rewards = []
    model.eval()
    for start in range(0, len(rows), BATCH):
        batch = rows[start : start + BATCH]
        inputs = tokenizer.apply_chat_template(
            [row["prompt"] for row in batch],
            add_generation_prompt=True,
            padding=True,
            return_dict=True,
            return_tensors="pt",
        ).to(model.device)
        tokens = model.generate(**inputs, max_new_tokens=REPLY_TOKENS, use_cache=True)
        new_tokens = tokens[:, inputs["input_ids"].shape[1] :]
        replies = tokenizer.batch_decode(new_tokens, skip_special_tokens=True)
        rewards += map(move_reward, replies, batch)
    legal, best = sum(reward >= 0 for reward in rewards), rewards.count(1)
    print(f"{title}: {legal / len(rows):.1%} legal, {best / len(rows):.1%} best", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="HuggingFaceTB/SmolLM2-135M-Instruct")
    parser.add_argument("--steps", type=int, default=30, help=f"of {BATCH} replies each")
    parser.add_argument("--test-positions", type=int, default=128)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("runs/grpo"), help="a new folder")
    options = parser.parse_args()
    if options.out.exists():
        parser.error(f"{options.out} exists; choose another folder with --out")

    tokenizer = AutoTokenizer.from_pretrained(options.model, padding_side="left")
    # As part of the chat template, the opening chat is saved with the model and served with it.
    opening = "{% set messages = " + json.dumps(OPENING_CHAT) + " + messages %}"
    tokenizer.chat_template = opening + tokenizer.chat_template
    model = AutoModelForCausalLM.from_pretrained(options.model, dtype=torch.float32)
    model.generation_config.do_sample = False
    options.out.mkdir(parents=True)
    rows = labelled_rows(options.out, options.seed)
    test = [row for row in rows if row["split"] == "test"][: options.test_positions]
    layers = model.config.num_hidden_layers
    trainer = GRPOTrainer(
        model,
        reward_funcs=trl_reward,
        train_dataset=Dataset.from_list([row for row in rows if row["split"] == "train"]),
        processing_class=tokenizer,
        # Only the upper half learns, which halves the backward pass.
        peft_config=LoraConfig(
            r=16,
            lora_alpha=32,
            target_modules=["q_proj", "k_proj", "v_proj", "o_proj"],
            layers_to_transform=list(range(layers // 2, layers)),
        ),
        args=GRPOConfig(
            output_dir=str(options.out),
            max_steps=options.steps,
            learning_rate=5e-4,
            per_device_train_batch_size=BATCH,
            num_generations=4,
            max_completion_length=REPLY_TOKENS,
            use_cpu=not torch.cuda.is_available(),
            bf16=False,
            activation_checkpointing=False,
            logging_steps=5,
            save_strategy="no",
            report_to="none",
            seed=options.seed,
        ),
    )
    chance = sum(row["values"].count(max(row["values"])) / len(row["values"]) for row in test)
    print(
        f"{len(test)} held-out positions; a random legal move is best in {chance / len(test):.1%}"
    )
    measure("before", trainer.model, tokenizer, test)
    trainer.train()
    measure("after", trainer.model, tokenizer, test)
    trainer.model.merge_and_unload().save_pretrained(options.out)
    tokenizer.save_pretrained(options.out)


if __name__ == "__main__":
    main()
