using System.Text;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Apps;

/// <summary>Gets a password without putting it on a command line, where other users can read it.</summary>
internal static class Secret
{
    public const string OrderVariable = "LMX_ORDER_ID";

    private const char EndOfInput = '\u0004';

    public static string OrderId(string? file, string otherWays) =>
        FromFileOrVariable(file, OrderVariable) ?? Ask("Order id: ", $"{otherWays} or {OrderVariable}");

    public static string? FromFileOrVariable(string? file, string variable)
    {
        if (file is not null)
        {
            return TextFile.ReadFirstLine(file);
        }

        var value = Environment.GetEnvironmentVariable(variable);
        return string.IsNullOrEmpty(value) ? null : value;
    }

    public static string Ask(string prompt, string otherWays)
    {
        var secret = Console.IsInputRedirected ? Console.ReadLine() : ReadHidden(prompt);
        if (string.IsNullOrEmpty(secret))
        {
            var what = prompt.TrimEnd(':', ' ');
            throw CommandLine.Misuse($"{what}: nothing was entered. Type it at the prompt, or give it with {otherWays}.");
        }

        return secret;
    }

    private static string ReadHidden(string prompt)
    {
        // Switches the echo off before the prompt invites typing.
        _ = Console.KeyAvailable;
        Console.Error.Write(prompt);
        var typed = new StringBuilder();
        while (true)
        {
            var key = Console.ReadKey(intercept: true);
            if (key.Key == ConsoleKey.Enter || key.KeyChar == EndOfInput)
            {
                Console.Error.WriteLine();
                return typed.ToString();
            }

            if (key.Key == ConsoleKey.Backspace)
            {
                typed.Length = Math.Max(0, typed.Length - 1);
            }
            else if (!char.IsControl(key.KeyChar))
            {
                typed.Append(key.KeyChar);
            }
        }
    }
}
