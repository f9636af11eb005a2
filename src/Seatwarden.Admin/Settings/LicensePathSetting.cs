using System.Security;
using Seatwarden.Client.Searching;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Admin.Settings;

/// <summary>
/// Reads and saves the user's LMX_LICENSE_PATH so that it lasts across logins: in the registry on Windows, and elsewhere in the
/// shell profiles and the desktop session's settings.
/// </summary>
/// <param name="home">The user's home directory. Windows uses the registry instead.</param>
internal sealed class LicensePathSetting(string home)
{
    private const string Variable = "LMX_LICENSE_PATH";

    public List<string> Read()
    {
        var saved = OperatingSystem.IsWindows()
            ? Environment.GetEnvironmentVariable(Variable, EnvironmentVariableTarget.User)
            : new ShellProfiles(home).ReadLicensePath();
        return SearchPath.Parse(saved ?? Environment.GetEnvironmentVariable(Variable)).ConvertAll(entry => entry.Text);
    }

    public void Write(IEnumerable<string> entries)
    {
        var value = string.Join(Path.PathSeparator, entries);
        if (OperatingSystem.IsWindows())
        {
            Environment.SetEnvironmentVariable(Variable, value.Length == 0 ? null : value, EnvironmentVariableTarget.User);
            return;
        }

        new ShellProfiles(home).WriteLicensePath(value);

        // Programs started from the desktop read no profile.
        if (OperatingSystem.IsMacOS())
        {
            WriteInHome("Library/LaunchAgents/org.seatwarden.license-path.plist", LaunchAgent(value));
        }
        else
        {
            WriteInHome(".config/environment.d/60-seatwarden.conf", SystemdEnvironment(value));
        }
    }

    private static string SystemdEnvironment(string value)
    {
        var escaped = value.Replace(@"\", @"\\").Replace("\"", "\\\"").Replace("$", "$$");
        return $"{Variable}=\"{escaped}\"\n";
    }

    private static string LaunchAgent(string value)
    {
        string[] command = ["/bin/launchctl", "setenv", Variable, value];
        var arguments = string.Concat(command.Select(word => $"<string>{SecurityElement.Escape(word)}</string>"));
        return $"""
            <?xml version="1.0" encoding="UTF-8"?>
            <plist version="1.0"><dict>
            <key>Label</key><string>org.seatwarden.license-path</string>
            <key>ProgramArguments</key><array>{arguments}</array>
            <key>RunAtLoad</key><true/>
            </dict></plist>

            """;
    }

    private void WriteInHome(string path, string text) => AtomicFile.Write(Path.Combine(home, path), text, overwrite: true);
}
