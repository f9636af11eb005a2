using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Admin.Services;

/// <param name="user">Whom the service runs as. The default is whoever called sudo.</param>
/// <param name="unitDirectory">Another place for the unit file, in which case systemd is not told.</param>
internal sealed class SystemdServices(string? user, string? unitDirectory) : ServiceManager
{
    private const string Mark = "# Written by lmx-serv -install_service.";

    public static bool IsBooted => Directory.Exists("/run/systemd/system");

    private bool TellsSystemd => unitDirectory is null && IsBooted;

    public static string Unit(ServiceDefinition service, string? user) => string.Join('\n', new[]
    {
        Mark,
        "[Unit]",
        $"Description=Seatwarden license server ({service.Name})",
        "Wants=network-online.target",
        "After=network-online.target",
        "",
        "[Service]",
        "Type=notify",
        $"ExecStart={string.Join(' ', service.Arguments().Select(argument => argument.Replace("$", "$$")).Prepend(service.Program).Select(Quote))}",
        "ExecReload=/bin/kill -HUP $MAINPID",
        "Restart=on-failure",
        "RestartSec=1",
        user is null ? null : $"User={ServiceDefinition.CheckName(user)}\nStateDirectory={service.Name}",
        Environment.GetEnvironmentVariable("DOTNET_ROOT") is { Length: > 0 } runtime ? $"Environment={Quote($"DOTNET_ROOT={runtime}")}" : null,
        $"LogsDirectory={service.Name}",
        $"WorkingDirectory=%L/{service.Name}",
        "LimitNOFILE=65536",
        "NoNewPrivileges=yes",
        "",
        "[Install]",
        "WantedBy=multi-user.target\n",
    }.OfType<string>());

    public override string Install(ServiceDefinition service)
    {
        var path = PathOf(service.Name, "Installing a service");
        var runAs = (user ?? Environment.GetEnvironmentVariable("SUDO_USER")) is { Length: > 0 } name and not "root" ? name : null;
        AtomicFile.Write(path, Unit(service, runAs), overwrite: IsOurs(path));
        if (TellsSystemd)
        {
            Systemctl("daemon-reload");
            Systemctl("enable", service.Name);
        }

        var who = runAs is null
            ? "It runs as root; -service_user names a safer account."
            : $"It runs as {runAs}, and without STATE_DIR keeps its state in /var/lib/{service.Name}. To carry over the seats and borrows of a server started by hand, set STATE_DIR.";
        return $"Wrote {path}. {who}\nStart it with: systemctl {(TellsSystemd ? "start" : "enable --now")} {service.Name}";
    }

    public override void Uninstall(string name)
    {
        var path = PathOf(name, "Removing a service");
        if (!IsOurs(path))
        {
            throw new LicensingException(ReturnCode.InvalidParameter, $"{path} is not there, or was not written by -install_service.");
        }

        if (TellsSystemd)
        {
            Systemctl("disable", "--now", name);
        }

        File.Delete(path);
        if (TellsSystemd)
        {
            Systemctl("daemon-reload");
        }
    }

    public override void Start(string name) => Systemctl("start", name);

    public override void Stop(string name) => Systemctl("stop", name);

    public override bool IsRunning(string name) => IsBooted && ChildProcess.Run("systemctl", ["is-active", name]).ExitCode == 0;

    private static string Quote(string argument) => $"\"{argument.Replace(@"\", @"\\").Replace("\"", "\\\"").Replace("%", "%%").Replace("\n", "\\n").Replace("\r", "\\r")}\"";

    private static bool IsOurs(string path) => File.Exists(path) && File.ReadLines(path).FirstOrDefault() == Mark;

    private static void Systemctl(params string[] arguments)
    {
        if (ChildProcess.Run("systemctl", ["--no-ask-password", .. arguments]) is (not 0, var output))
        {
            throw Environment.IsPrivilegedProcess ? new LicensingException(ReturnCode.UnknownError, $"systemctl {arguments[0]} failed: {output}") : NeedsRights($"systemctl {arguments[0]}");
        }
    }

    private string PathOf(string name, string action) => unitDirectory is null && !Environment.IsPrivilegedProcess
        ? throw NeedsRights(action)
        : Path.Combine(unitDirectory ?? "/etc/systemd/system", ServiceDefinition.CheckName(name) + ".service");
}
