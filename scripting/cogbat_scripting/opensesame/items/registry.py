"""The item types that Cogbat can run, by the name that follows `define` in a script."""

from cogbat_scripting.opensesame.items import control, forms, response, sounds, visual
from cogbat_scripting.opensesame.items.base import BaseItem
from cogbat_scripting.opensesame.items.coroutines import Coroutines
from cogbat_scripting.opensesame.items.inline_script import InlineScript
from cogbat_scripting.opensesame.items.logger import Logger
from cogbat_scripting.opensesame.items.loop import LoopItem
from cogbat_scripting.opensesame.items.sequence import SequenceItem

ITEM_TYPES: dict[str, type[BaseItem]] = {
    "sequence": SequenceItem,
    "loop": LoopItem,
    "coroutines": Coroutines,
    "sketchpad": visual.Sketchpad,
    "feedback": visual.Feedback,
    "text_display": visual.TextDisplay,
    "fixation_dot": visual.FixationDot,
    "sampler": sounds.SamplerItem,
    "synth": sounds.SynthItem,
    "keyboard_response": response.KeyboardResponse,
    "mouse_response": response.MouseResponse,
    "touch_response": response.TouchResponse,
    "form_base": forms.FormBase,
    "form_text_display": forms.FormTextDisplay,
    "form_text_input": forms.FormTextInput,
    "form_consent": forms.FormConsent,
    "form_multiple_choice": forms.FormMultipleChoice,
    "logger": Logger,
    "inline_script": InlineScript,
    "reset_feedback": control.ResetFeedback,
    "repeat_cycle": control.RepeatCycle,
    "advanced_delay": control.AdvancedDelay,
    "notepad": control.Notepad,
}
