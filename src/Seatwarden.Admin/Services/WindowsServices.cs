using System.ComponentModel;
using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.ServiceProcess;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Services;

/// <summary>Manages servers as Windows services.</summary>
[SupportedOSPlatform("windows")]
internal sealed partial class WindowsServices : ServiceManager
{
    private const int AccessDenied = 5;
    private const int ManagerCreateService = 2;
    private const int ServiceAllAccess = 0xF01FF;
    private const int OwnProcess = 0x10;
    private const int AutoStart = 2;
    private const int NormalErrors = 1;
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(30);

    public override string Install(ServiceDefinition service)
    {
        ServiceDefinition.CheckName(service.Name);
        Guard($"Installing the service {service.Name}", () => Create(service));
        // Have Windows restart the service after a crash. A failure is ignored, since the service works without this.
        var sc = Path.Combine(Environment.SystemDirectory, "sc.exe");
        ChildProcess.Run(sc, ["failure", service.Name, "reset=", "86400", "actions=", "restart/1000"]);
        return $"Installed the service {service.Name}. It starts with Windows, or now with: net start {service.Name}";
    }

    public override void Uninstall(string name)
    {
        Stop(name);
        Control("Removing", name, service =>
        {
            using var handle = service.ServiceHandle;
            Checked(DeleteService(handle));
        });
    }

    public override void Start(string name) => Control("Starting", name, service =>
    {
        service.Start();
        service.WaitForStatus(ServiceControllerStatus.Running, Timeout);
    });

    public override void Stop(string name) => Control("Stopping", name, service =>
    {
        if (service.Status != ServiceControllerStatus.Stopped)
        {
            service.Stop(stopDependentServices: false);
            service.WaitForStatus(ServiceControllerStatus.Stopped, Timeout);
        }
    });

    public override bool IsRunning(string name) => ServiceController.GetServices()
        .Any(service => Words.Same(service.ServiceName, name) && service.Status == ServiceControllerStatus.Running);

    private static void Create(ServiceDefinition service)
    {
        string[] words = [service.Program, .. service.Arguments(), "-service_name", service.Name];
        var manager = Checked(OpenSCManager(null, null, ManagerCreateService));
        try
        {
            var created = CreateService(
                manager,
                service.Name,
                displayName: $"Seatwarden license server ({service.Name})",
                ServiceAllAccess,
                OwnProcess,
                AutoStart,
                NormalErrors,
                command: string.Join(' ', words.Select(Quote)),
                group: null,
                tag: 0,
                dependencies: null,
                account: null,
                password: null);
            CloseServiceHandle(Checked(created));
        }
        finally
        {
            CloseServiceHandle(manager);
        }
    }

    // A path cannot contain a quote, but a backslash at its end would escape the closing quote, so it is doubled.
    private static string Quote(string argument)
    {
        var backslashesAtEnd = argument[argument.TrimEnd('\\').Length..];
        return $"\"{argument}{backslashesAtEnd}\"";
    }

    private static nint Checked(nint result) => result != 0 ? result : throw new Win32Exception(Marshal.GetLastPInvokeError());

    private static void Control(string verb, string name, Action<ServiceController> action) =>
        Guard($"{verb} the service {name}", () =>
        {
            using var service = new ServiceController(name);
            action(service);
        });

    private static void Guard(string action, Action work)
    {
        try
        {
            work();
        }
        catch (Exception e) when (e is Win32Exception or InvalidOperationException or System.ServiceProcess.TimeoutException)
        {
            throw e.GetBaseException() is Win32Exception { NativeErrorCode: AccessDenied }
                ? NeedsRights(action)
                : new LicensingException(ReturnCode.UnknownError, $"{action} failed: {e.GetBaseException().Message}");
        }
    }

    [LibraryImport("advapi32", EntryPoint = "OpenSCManagerW", SetLastError = true, StringMarshalling = StringMarshalling.Utf16)]
    private static partial nint OpenSCManager(string? machine, string? database, int access);

    [LibraryImport("advapi32", EntryPoint = "CreateServiceW", SetLastError = true, StringMarshalling = StringMarshalling.Utf16)]
    private static partial nint CreateService(
        nint manager,
        string name,
        string displayName,
        int access,
        int type,
        int start,
        int errorControl,
        string command,
        string? group,
        nint tag,
        string? dependencies,
        string? account,
        string? password);

    [LibraryImport("advapi32", SetLastError = true)]
    private static partial int DeleteService(SafeHandle service);

    [LibraryImport("advapi32")]
    private static partial void CloseServiceHandle(nint handle);
}
