using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Services;

/// <summary>The unit file that starts a server.</summary>
internal static class SystemdUnit
{
    private const string OwnFirstLine = "# Written by lmx-serv -install_service.";

    public static string Format(ServiceDefinition service, string? user) =>
        string.Concat(Lines(service, user).Select(line => line + "\n"));

    public static bool IsOurs(string path) => File.Exists(path) && File.ReadLines(path).FirstOrDefault() == OwnFirstLine;

    private static string[] Lines(ServiceDefinition service, string? user) =>
    [
        OwnFirstLine,
        "[Unit]",
        $"Description=Seatwarden license server ({service.Name})",
        "Wants=network-online.target",
        "After=network-online.target nss-user-lookup.target remote-fs.target",
        "StartLimitIntervalSec=0", // Otherwise systemd gives up for good after five starts in ten seconds.
        "",
        "[Service]",
        "Type=notify",
        $"ExecStart={Command(service)}",
        "ExecReload=/bin/sh -c 'kill -HUP $MAINPID'",
        "Restart=on-failure",
        "RestartSec=1",
        .. AccountLines(service, user),
        .. RuntimeLines(),
        $"LogsDirectory={service.Name}",
        $"WorkingDirectory=%L/{service.Name}",
        "LimitNOFILE=65536",
        "NoNewPrivileges=yes",
        "",
        "[Install]",
        "WantedBy=multi-user.target",
    ];

    // systemd expands variables in the arguments, but not in the program.
    private static string Command(ServiceDefinition service)
    {
        var arguments = service.Arguments().Select(argument => argument.Replace("$", "$$"));
        return string.Join(' ', arguments.Prepend(service.Program).Select(Quote));
    }

    private static string[] AccountLines(ServiceDefinition service, string? user)
    {
        if (user is null)
        {
            return [];
        }

        if (!CanNameAccount(user))
        {
            throw new LicensingException(ReturnCode.InvalidParameter, $"{UserText.Quote(user)} cannot name a user.");
        }

        return [$"User={user.Replace("%", "%%")}", $"StateDirectory={service.Name}"];
    }

    // A directory service has names such as ada@example.org and CORP\ada. A backslash at the end would join two lines.
    private static bool CanNameAccount(string user) =>
        user is [not ('-' or ' '), ..] and not [.., '\\' or ' '] && !user.Any(c => c is ':' or '/' || char.IsControl(c));

    private static string[] RuntimeLines()
    {
        var runtime = Environment.GetEnvironmentVariable("DOTNET_ROOT");
        return string.IsNullOrEmpty(runtime) ? [] : [$"Environment={Quote($"DOTNET_ROOT={runtime}")}"];
    }

    /// <summary>Quotes one argument for a unit file. A % is doubled, or systemd would expand it as a specifier.</summary>
    private static string Quote(string argument)
    {
        var escaped = argument
            .Replace(@"\", @"\\")
            .Replace("\"", "\\\"")
            .Replace("%", "%%")
            .Replace("\n", "\\n")
            .Replace("\r", "\\r");
        return $"\"{escaped}\"";
    }
}
