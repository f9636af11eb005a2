namespace Seatwarden.Admin.Services;

internal static class SystemServices
{
    /// <summary>The operating system's own service manager, if Seatwarden knows it.</summary>
    public static ServiceManager? Find(string? user = null, string? unitDirectory = null)
    {
        if (OperatingSystem.IsWindows())
        {
            return new WindowsServices();
        }

        return OperatingSystem.IsLinux() ? new SystemdServices(user, unitDirectory) : null;
    }
}
