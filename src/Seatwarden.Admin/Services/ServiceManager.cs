using Seatwarden.Licensing;

namespace Seatwarden.Admin.Services;

/// <summary>Something that keeps servers running. Every method throws <see cref="LicensingException"/> with the cause.</summary>
internal abstract class ServiceManager
{
    /// <summary>The operating system's own, if Seatwarden knows it.</summary>
    public static ServiceManager? OfSystem(string? user = null, string? unitDirectory = null) =>
        OperatingSystem.IsWindows() ? new WindowsServices() : OperatingSystem.IsLinux() ? new SystemdServices(user, unitDirectory) : null;

    /// <returns>What was done, and what comes next.</returns>
    public abstract string Install(ServiceDefinition service);

    public abstract void Uninstall(string name);

    public abstract void Start(string name);

    public abstract void Stop(string name);

    public abstract bool IsRunning(string name);

    protected static LicensingException NeedsRights(string action) =>
        new(ReturnCode.UserNotRoot, $"{action} needs administrator rights. Run this {(OperatingSystem.IsWindows() ? "as administrator" : "with sudo")}.");
}
