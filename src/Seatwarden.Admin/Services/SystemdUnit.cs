namespace Seatwarden.Admin.Services;

/// <summary>The unit file that starts a server.</summary>
internal static class SystemdUnit
{
    private const string Mark = "# Written by lmx-serv -install_service.";

    public static string Format(ServiceDefinition service, string? user) =>
        string.Concat(Lines(service, user).Select(line => line + "\n"));

    public static bool IsOurs(string path) => File.Exists(path) && File.ReadLines(path).FirstOrDefault() == Mark;

    private static string[] Lines(ServiceDefinition service, string? user) =>
    [
        Mark,
        "[Unit]",
        $"Description=Seatwarden license server ({service.Name})",
        "Wants=network-online.target",
        "After=network-online.target",
        "",
        "[Service]",
        "Type=notify",
        $"ExecStart={Command(service)}",
        "ExecReload=/bin/kill -HUP $MAINPID",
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

        ServiceDefinition.CheckName(user);
        return [$"User={user}", $"StateDirectory={service.Name}"];
    }

    private static string[] RuntimeLines()
    {
        var runtime = Environment.GetEnvironmentVariable("DOTNET_ROOT");
        return string.IsNullOrEmpty(runtime) ? [] : [$"Environment={Quote($"DOTNET_ROOT={runtime}")}"];
    }

    /// <summary>One word of a unit file. A % is doubled, or systemd would expand it as a specifier.</summary>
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
