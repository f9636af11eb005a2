using System.Runtime.Versioning;
using System.Text;
using System.Text.RegularExpressions;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Admin.Settings;

/// <summary>The marked block in a user's login scripts that exports the license path.</summary>
[UnsupportedOSPlatform("windows")]
internal sealed partial class ShellProfiles(string home)
{
    private const string BlockStart = "# >>> Seatwarden license path >>>\nexport LMX_LICENSE_PATH='";
    private const string BlockEnd = "'\n# <<< Seatwarden license path <<<\n";
    private const string EscapedQuote = @"'\''";

    private string MainProfile => Path.Combine(home, ".profile");

    public string? ReadLicensePath()
    {
        var block = Block().Match(File.Exists(MainProfile) ? File.ReadAllText(MainProfile) : "");
        return block.Success ? block.Groups[1].Value.Replace(EscapedQuote, "'") : null;
    }

    public void WriteLicensePath(string value)
    {
        var block = BlockStart + value.Replace("'", EscapedQuote) + BlockEnd;
        foreach (var profile in Profiles())
        {
            PutBlock(profile, block);
        }
    }

    /// <summary>Adds or replaces the block. The rest of the file, its mode, and a symbolic link to it stay as they are.</summary>
    private static void PutBlock(string profile, string block)
    {
        var linked = File.Exists(profile) ? File.ResolveLinkTarget(profile, returnFinalTarget: true) : null;
        var path = linked?.FullName ?? profile;
        if (!File.Exists(path))
        {
            AtomicFile.Write(path, block, overwrite: true);
            return;
        }

        // Latin-1 carries each byte through, whatever the file's encoding is.
        var text = Encoding.Latin1.GetString(File.ReadAllBytes(path));
        var changed = WithBlock(text, Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(block)));
        var mode = File.GetUnixFileMode(path);
        AtomicFile.Write(path, Encoding.Latin1.GetBytes(changed), overwrite: true);
        File.SetUnixFileMode(path, mode);
    }

    private static string WithBlock(string text, string block)
    {
        if (Block().IsMatch(text))
        {
            return Block().Replace(text, _ => block);
        }

        var isAtLineStart = text is "" or [.., '\n'];
        return isAtLineStart ? text + block : $"{text}\n{block}";
    }

    [GeneratedRegex(BlockStart + "(.*)" + BlockEnd)]
    private static partial Regex Block();

    // bash skips .profile if .bash_profile or .bash_login exists, and zsh never reads it.
    private IEnumerable<string> Profiles()
    {
        yield return MainProfile;
        foreach (var name in new[] { ".bash_profile", ".bash_login", ".zprofile" })
        {
            var path = Path.Combine(home, name);
            var isOfDefaultShell = name == ".zprofile" && OperatingSystem.IsMacOS();
            if (isOfDefaultShell || File.Exists(path))
            {
                yield return path;
            }
        }
    }
}
