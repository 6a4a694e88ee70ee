import type { Language } from "../model/language.ts";
import type { AuthError } from "../platform/errors.ts";
import type { Page } from "./layout.tsx";
import { layout } from "./layout.tsx";
import { MESSAGES } from "./messages.ts";
import { ErrorDetails } from "./parts.tsx";

export interface Link {
  url: string;
  label: string;
}

interface MessageProps {
  language: Language;
  title: string;
  paragraphs: string[];
  /** The technical cause, for an administrator. */
  error?: AuthError;
  button?: Link | undefined;
}

export const Alert = ({ text }: { text: string | undefined }) =>
  text ? (
    <p class="problem" id="problem" role="alert">
      {text}
    </p>
  ) : null;

export const AsideLink = ({ link }: { link: Link | undefined }) =>
  link ? (
    <p class="aside">
      <a href={link.url}>{link.label}</a>
    </p>
  ) : null;

/** A page that tells the person something, and may lead on. */
export const messagePage = ({ language, title, paragraphs, error, button }: MessageProps): Page =>
  layout(
    { language, title },
    <>
      <h1>{title}</h1>
      {paragraphs.map((paragraph) => (
        <p>{paragraph}</p>
      ))}
      {error && <ErrorDetails error={error} text={MESSAGES[language]} />}
      {button && (
        <a class="button" href={button.url}>
          {button.label}
        </a>
      )}
    </>,
  );
