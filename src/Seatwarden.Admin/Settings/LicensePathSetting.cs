using System.Security;
using System.Text;
using System.Text.RegularExpressions;
using Seatwarden.Admin.Status;
using Seatwarden.Client.Searching;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Settings;

/// <summary>The user's LMX_LICENSE_PATH, kept across logins where each system keeps such things.</summary>
/// <param name="home">The user's home directory. Windows uses the registry instead.</param>
internal sealed partial class LicensePathSetting(string home)
{
    private const string Variable = "LMX_LICENSE_PATH";

    // bash skips .profile if it finds one of its own two, and zsh never reads it.
    private static readonly string[] ProfileNames = [".profile", ".bash_profile", ".bash_login", ".zprofile"];

    private IEnumerable<string> Profiles =>
        ProfileNames.Select(name => Path.Combine(home, name)).Where((path, index) => index == 0 || File.Exists(path) || (index == 3 && OperatingSystem.IsMacOS()));

    public List<string> Read()
    {
        var profile = Profiles.First();
        var value = OperatingSystem.IsWindows() ? Environment.GetEnvironmentVariable(Variable, EnvironmentVariableTarget.User)
            : File.Exists(profile) && Block().Match(File.ReadAllText(profile)) is { Success: true } ours ? ours.Groups[1].Value.Replace(@"'\''", "'")
            : null;
        return SearchPath.Parse(value ?? Environment.GetEnvironmentVariable(Variable)).ConvertAll(entry => entry.Text);
    }

    /// <exception cref="FormatException">It would not be read back as one entry.</exception>
    public static string CheckEntry(string typed) => SearchPath.Parse(typed) switch
    {
        [{ Mistake: { } mistake }] => throw new FormatException(mistake),
        [var entry] when !entry.Text.Any(char.IsControl) => entry.IsFile ? Path.GetFullPath(entry.Text) : entry.Text,
        _ => throw new FormatException("Enter one license file, directory or server. A server is written port@host."),
    };

    /// <summary>Says what an entry has to offer, without a vendor's key and without taking a seat.</summary>
    public static async Task<string> TestAsync(string text, TimeSpan timeout)
    {
        if (SearchPath.Parse(text) is [{ Server: { } server }])
        {
            var answer = await ServerQuery.ReadAsync(server, null, timeout).ConfigureAwait(false);
            return answer.Message is { } failure ? throw new IOException(failure) : $"{server} answers, with: {string.Join(", ", answer.Server!.Features.Select(feature => $"{feature.Name} ({feature.Vendor})"))}.";
        }

        var documents = LicenseDocument.FilesAt(text).Select(LicenseDocument.Load).ToList();
        var features = documents.SelectMany(document => document.Features).Select(feature => $"{feature.Name} ({feature.Vendor}{(feature.IsNetwork ? ", for a server only" : "")}{(feature.End is { } end ? $", ends {end.Iso()}" : "")})").ToList();
        var problems = string.Join(' ', documents.SelectMany(document => document.Problems).Select(problem => problem.Error));
        return features.Count > 0 ? $"It has: {string.Join(", ", features)}. {problems}".TrimEnd() : throw new IOException(problems.Length > 0 ? problems : $"There is no *.lic file in {text}.");
    }

    public void Write(IEnumerable<string> entries)
    {
        var value = string.Join(OperatingSystem.IsWindows() ? ';' : ':', entries);
        if (OperatingSystem.IsWindows())
        {
            Environment.SetEnvironmentVariable(Variable, value.Length == 0 ? null : value, EnvironmentVariableTarget.User);
            return;
        }

        foreach (var profile in Profiles)
        {
            ReplaceBlock(profile, $"# >>> Seatwarden license path >>>\nexport {Variable}='{value.Replace("'", @"'\''")}'\n# <<< Seatwarden license path <<<\n");
        }

        // Programs started from the desktop read no profile.
        var (path, text) = OperatingSystem.IsMacOS()
            ? ("Library/LaunchAgents/org.seatwarden.license-path.plist", LaunchAgent(value))
            : (".config/environment.d/60-seatwarden.conf", $"{Variable}=\"{value.Replace(@"\", @"\\").Replace("\"", "\\\"").Replace("$", "$$")}\"\n");
        AtomicFile.Write(Path.Combine(home, path), text, overwrite: true);
    }

    private static string LaunchAgent(string value) => $"""
        <?xml version="1.0" encoding="UTF-8"?>
        <plist version="1.0"><dict>
        <key>Label</key><string>org.seatwarden.license-path</string>
        <key>ProgramArguments</key><array><string>/bin/launchctl</string><string>setenv</string><string>{Variable}</string><string>{SecurityElement.Escape(value)}</string></array>
        <key>RunAtLoad</key><true/>
        </dict></plist>

        """;

    /// <summary>Keeps every other byte of the file, its mode, and a link that leads to it.</summary>
    [System.Runtime.Versioning.UnsupportedOSPlatform("windows")]
    private static void ReplaceBlock(string profile, string block)
    {
        var target = File.Exists(profile) ? File.ResolveLinkTarget(profile, returnFinalTarget: true)?.FullName ?? profile : profile;
        var (text, mode) = File.Exists(target) ? (Encoding.Latin1.GetString(File.ReadAllBytes(target)), File.GetUnixFileMode(target)) : ("", default(UnixFileMode?));
        block = Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(block));
        text = Block().IsMatch(text) ? Block().Replace(text, _ => block) : text + (text is "" or [.., '\n'] ? "" : "\n") + block;
        AtomicFile.Write(target, Encoding.Latin1.GetBytes(text), overwrite: true);
        File.SetUnixFileMode(target, mode ?? File.GetUnixFileMode(target));
    }

    [GeneratedRegex("# >>> Seatwarden license path >>>\nexport LMX_LICENSE_PATH='(.*)'\n# <<< Seatwarden license path <<<\n")]
    private static partial Regex Block();
}
