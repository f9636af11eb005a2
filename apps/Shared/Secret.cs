using System.Text;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Apps;

/// <summary>Gets a password without putting it on a command line, where other users can read it.</summary>
internal static class Secret
{
    public static string? FromFileOrVariable(string? file, string variable) =>
        file is not null ? TextFile.Read(file).Split('\n')[0].Trim() : Environment.GetEnvironmentVariable(variable) is { Length: > 0 } value ? value : null;

    public static string Ask(string prompt, string otherWays)
    {
        var secret = Console.IsInputRedirected ? Console.ReadLine() : ReadHidden(prompt);
        return string.IsNullOrEmpty(secret) ? throw CommandLine.Misuse($"{prompt.TrimEnd(':', ' ')}: nothing was entered. Type it at the prompt, or give it with {otherWays}.") : secret;
    }

    private static string ReadHidden(string prompt)
    {
        // Switches the echo off before the prompt invites typing.
        _ = Console.KeyAvailable;
        Console.Error.Write(prompt);
        var typed = new StringBuilder();
        for (var key = Console.ReadKey(intercept: true); key.Key != ConsoleKey.Enter && key.KeyChar != '\u0004'; key = Console.ReadKey(intercept: true))
        {
            _ = key.Key == ConsoleKey.Backspace ? typed.Remove(Math.Max(0, typed.Length - 1), Math.Min(1, typed.Length)) : char.IsControl(key.KeyChar) ? typed : typed.Append(key.KeyChar);
        }

        Console.Error.WriteLine();
        return typed.ToString();
    }
}
