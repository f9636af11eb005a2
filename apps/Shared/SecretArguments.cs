using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Apps;

/// <summary>Keeps a secret that was given on the command line out of the process list, and out of error messages.</summary>
internal static partial class SecretArguments
{
    private static readonly string[] Flags = ["password", "proxypassword", "orderid", "unreserve", "prolong"];

    /// <summary>Overwrites secrets in the process's own command line, which is safe because the runtime has copied it.</summary>
    public static void HideFromProcessList(string[] arguments)
    {
        var secret = Enumerable.Range(0, arguments.Length).Where(at => IsSecret(arguments, at)).ToList();
        if (secret.Count > 0 && !OperatingSystem.IsWindows())
        {
            // A host such as dotnet has arguments of its own in front, so count from the end.
            var argv = OperatingSystem.IsMacOS() ? ArgvOnMac() : ArgvOnLinux();
            foreach (var at in secret.Where(at => arguments.Length - at <= argv.Count))
            {
                Overwrite(argv[^(arguments.Length - at)]);
            }
        }
        else if (secret.Count > 0)
        {
            // Windows has the command line as one string, where quoting makes an argument hard to locate. So erase all of it.
            var line = GetCommandLine();
            var length = Marshal.PtrToStringUni(line)?.Length ?? 0;
            Marshal.Copy(new char[length], 0, line, length);
        }
    }

    /// <summary>
    /// Removes secrets from an error message. After a mistyped flag, the parser would quote its value as an unrecognized
    /// argument.
    /// </summary>
    public static string Mask(string message, string[] arguments)
    {
        var strays = arguments
            .Where((argument, at) => at > 0 && !argument.StartsWith('-') && MayBeStraySecret(arguments, at, message))
            .Concat(arguments.Where(argument => argument.StartsWith("-password", StringComparison.Ordinal) && IsStray(argument)))
            .Concat(arguments.Where((_, at) => IsSecret(arguments, at)));
        var masked = strays.Aggregate(message, (text, secret) => text.Replace($"'{secret}'", "'...'", StringComparison.Ordinal));
        return SecretByShape().Replace(ValueOfFlag().Replace(masked, "$1...'"), "...");

        bool IsStray(string argument) => IsUnrecognized(argument, message) && argument.Any(char.IsUpper);
    }

    private static bool IsUnrecognized(string argument, string message) =>
        message.Contains($"Unrecognized command or argument '{argument}'", StringComparison.Ordinal);

    // A mistyped verb or a number is left visible, since the message is clearer with it.
    private static bool MayBeStraySecret(string[] arguments, int at, string message) =>
        IsSecret(arguments, at - 1)
        || (IsUnrecognized(arguments[at], message)
            && (arguments[at - 1].StartsWith('-') || arguments[at].Length > 15)
            && !int.TryParse(arguments[at], out _));

    private static bool IsSecret(string[] arguments, int at) =>
        SecretByShape().IsMatch(arguments[at])
        || (IsFlag(arguments[at].Split('=', ':')[0]) && !IsFlag(arguments[at]))
        || (at > 0 && (IsFlag(arguments[at - 1]) || (arguments[at - 1] == "-url" && arguments[at].Contains('@'))));

    private static bool IsFlag(string argument) =>
        argument is ['-' or '–' or '—' or '−', ..] && Flags.Contains(argument[1..].TrimStart('-'));

    private static void Overwrite(nint argument)
    {
        for (var at = 0; Marshal.ReadByte(argument, at) != 0; at++)
        {
            Marshal.WriteByte(argument, at, (byte)'x');
        }
    }

    private static List<nint> ArgvOnMac()
    {
        var argv = new nint[Marshal.ReadInt32(GetArgc())];
        Marshal.Copy(Marshal.ReadIntPtr(GetArgv()), argv, 0, argv.Length);
        return [.. argv];
    }

    private static List<nint> ArgvOnLinux()
    {
        // The index of arg_start in /proc/self/stat, counted from the field after the program's name.
        const int StartOfArguments = 45;
        try
        {
            var status = File.ReadAllText("/proc/self/stat");
            var start = nint.Parse(status[(status.LastIndexOf(')') + 2)..].Split(' ')[StartOfArguments], provider: null);
            var line = File.ReadAllBytes("/proc/self/cmdline");
            var offsets = Enumerable.Range(0, line.Length).Where(at => at == 0 || line[at - 1] == 0);
            return start == 0 ? [] : [.. offsets.Select(at => start + at)];
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            // Without /proc there is no process list here either.
            return [];
        }
    }

    /// <summary>Matches an order id, a PIN in a PKCS#11 URI, or the password in a URL.</summary>
    [GeneratedRegex(
        @"(?<![\w/-])(?!AAAAA)(?i:[ACDEFGHJKMNPQRTVWXY34679]{5}[- ]?){3}(?i:[ACDEFGHJKMNPQRTVWXY34679]{5})(?![\w-])"
        + @"|(?<=pin-value=)[^&;\s'""]+|(?<=://[^/\s:@]*:)[^/\s]+(?=@)")]
    private static partial Regex SecretByShape();

    [GeneratedRegex(@"('-[\w-]+[=:])[^']*'")]
    private static partial Regex ValueOfFlag();

    [DllImport("kernel32", EntryPoint = "GetCommandLineW")]
    private static extern nint GetCommandLine();

    [DllImport("libSystem.dylib", EntryPoint = "_NSGetArgc")]
    private static extern nint GetArgc();

    [DllImport("libSystem.dylib", EntryPoint = "_NSGetArgv")]
    private static extern nint GetArgv();
}
