using Seatwarden.Licensing;

namespace Seatwarden.Admin.Services;

/// <summary>Something that keeps servers running. Every method throws <see cref="LicensingException"/> with the cause.</summary>
internal abstract class ServiceManager
{
    /// <returns>What was done, and what comes next.</returns>
    public abstract string Install(ServiceDefinition service);

    public abstract void Uninstall(string name);

    public abstract void Start(string name);

    public abstract void Stop(string name);

    public abstract bool IsRunning(string name);

    protected static LicensingException NeedsRights(string action)
    {
        var how = OperatingSystem.IsWindows() ? "as administrator" : "with sudo";
        return new(ReturnCode.UserNotRoot, $"{action} needs administrator rights. Run this {how}.");
    }
}
