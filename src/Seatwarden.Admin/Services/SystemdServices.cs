using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Services;

/// <summary>Manages servers as systemd services.</summary>
/// <param name="user">The account that the service runs as. The default is whoever called sudo.</param>
/// <param name="unitDirectory">
/// Another directory for the unit file. If given, installing and removing do not call systemctl.
/// </param>
internal sealed class SystemdServices(string? user, string? unitDirectory) : ServiceManager
{
    public static bool IsBooted => Directory.Exists("/run/systemd/system");

    private bool TellsSystemd => unitDirectory is null && IsBooted;

    public override string Install(ServiceDefinition service)
    {
        var path = PathOf(service.Name, "Installing a service");
        var runAs = Account();
        var unit = SystemdUnit.Format(service, runAs);
        if (TellsSystemd && runAs is not null && ChildProcess.Run("id", ["-u", "--", runAs]).ExitCode != 0)
        {
            throw new LicensingException(ReturnCode.InvalidParameter, $"This machine knows no user {UserText.Quote(runAs)}.");
        }

        AtomicFile.Write(path, unit, overwrite: SystemdUnit.IsOurs(path));
        if (TellsSystemd)
        {
            Systemctl("daemon-reload");
            Systemctl("enable", service.Name);
        }

        var who = runAs is null
            ? "It runs as root; -service_user names a safer account."
            : $"It runs as {runAs}, and without STATE_DIR keeps its state in /var/lib/{service.Name}. "
                + "To carry over the seats and borrows of a server started by hand, set STATE_DIR.";
        var verb = TellsSystemd ? "start" : "enable --now";
        return $"Wrote {path}. {who}\nStart it with: systemctl {verb} {service.Name}";
    }

    public override void Uninstall(string name)
    {
        var path = PathOf(name, "Removing a service");
        if (!SystemdUnit.IsOurs(path))
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"{path} is not there, or was not written by -install_service.");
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

    private static void Systemctl(params string[] arguments)
    {
        var (exitCode, output) = ChildProcess.Run("systemctl", ["--no-ask-password", .. arguments]);
        if (exitCode == 0)
        {
            return;
        }

        var action = $"systemctl {arguments[0]}";
        throw Environment.IsPrivilegedProcess
            ? new LicensingException(ReturnCode.UnknownError, $"{action} failed: {output}")
            : NeedsRights(action);
    }

    /// <returns>The account to run the service as, or null for root.</returns>
    private string? Account()
    {
        var account = user ?? Environment.GetEnvironmentVariable("SUDO_USER");
        return account is "" or "root" ? null : account;
    }

    private string PathOf(string name, string action)
    {
        if (unitDirectory is null && !Environment.IsPrivilegedProcess)
        {
            throw NeedsRights(action);
        }

        ServiceDefinition.CheckName(name);
        return Path.Combine(unitDirectory ?? "/etc/systemd/system", name + ".service");
    }
}
