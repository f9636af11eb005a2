using Seatwarden.Licensing;

namespace Seatwarden.Admin.Services;

/// <summary>
/// Installs, starts and stops servers, as system services or as a user's processes. A failure is thrown as a
/// <see cref="LicensingException"/>.
/// </summary>
internal abstract class ServiceManager
{
    /// <returns>A message for the user on what was done and what to do next.</returns>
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
