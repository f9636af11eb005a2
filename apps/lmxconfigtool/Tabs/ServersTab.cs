using Seatwarden.Admin.Services;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxConfigTool.Tabs;

/// <summary>Sets up, starts, stops and removes license servers on this machine, and shows their logs.</summary>
internal sealed class ServersTab : Tab
{
    private readonly ManagedServers _managed;
    private readonly TextBox _name = Input("Name", "Optional; the program's name by default");
    private readonly TextBox _program = Input("Server program", "lmx-serv, or your vendor's lmx-serv-vendor");
    private readonly TextBox _config = Input("Configuration", "lmx-serv.cfg, if there is one");
    private readonly TextBox _license = Input("License file", "Optional; read in addition to the configuration's");
    private readonly TextBox _logFile = Input("Log file", "Optional; in place of the configuration's");

    private readonly CheckBox _asService = new()
    {
        Name = "As service",
        Content = "Start with the machine, as a system service (needs administrator rights)",
    };

    private readonly ListBox _list = new() { Name = "Servers", Height = 84 };
    private readonly TextBox _log = Output("Log");
    private List<ManagedServer> _servers = [];

    public ServersTab(ManagedServers managed)
    {
        _managed = managed;
        _asService.IsChecked = managed.HasSystemServices;
        _asService.IsEnabled = managed.HasSystemServices && !OperatingSystem.IsWindows();
        var buttons = Row(
            Action("Start", () => ChangeAsync("started", server => managed.ManagerOf(server).Start(server.Service.Name))),
            Action("Stop", () => ChangeAsync("stopped", server => managed.ManagerOf(server).Stop(server.Service.Name))),
            Action("Remove", () => ChangeAsync("removed, and its files are kept", managed.Remove)),
            Action("Open log", OpenLogAsync));
        Control[] above =
        [
            Field(_program, Browse(_program)),
            Field(_config, Browse(_config)),
            Field(_license, Browse(_license)),
            Field(_logFile, Note("Name"), _name),
            Row(Action("New server", AddAsync), _asService),
            _list,
            buttons,
        ];
        Arrange(above, _log);
        Loaded += async (_, _) => await ReportAsync(() => RefreshAsync(""));
    }

    private ManagedServer Selected =>
        _servers.ElementAtOrDefault(_list.SelectedIndex) ?? throw new InvalidOperationException("Select a server first.");

    private static string? FullPath(TextBox input) => Typed(input) is { } path ? Path.GetFullPath(Quotes.Remove(path)) : null;

    private async Task<string> AddAsync()
    {
        var program = FullPath(_program) ?? throw new InvalidOperationException("Choose the server program.");
        var name = Typed(_name) ?? Path.GetFileNameWithoutExtension(program);
        string[] licenses = FullPath(_license) is { } license ? [license] : [];
        var service = new ServiceDefinition(name, program, FullPath(_config), licenses, FullPath(_logFile), Port: null);
        var server = new ManagedServer(service, _asService.IsChecked == true);
        return await RefreshAsync(await Task.Run(() => _managed.Add(server)), select: int.MaxValue);
    }

    private async Task<string> ChangeAsync(string done, Action<ManagedServer> change)
    {
        var server = Selected;
        await Task.Run(() => change(server));
        return await RefreshAsync($"{server.Service.Name} is {done}.");
    }

    private async Task<string> OpenLogAsync()
    {
        var server = Selected;
        var (path, tail) = await Task.Run(() => ManagedServers.ReadLog(server));
        _log.Text = tail;
        _log.CaretIndex = tail.Length;
        return $"The end of {path}";
    }

    private async Task<string> RefreshAsync(string status, int? select = null)
    {
        var index = select ?? Math.Max(0, _list.SelectedIndex);
        var servers = await Task.Run(_managed.Read);
        var lines = await Task.Run(() => servers.ConvertAll(Describe));
        _servers = servers;
        _list.ItemsSource = lines;
        _list.SelectedIndex = Math.Min(index, servers.Count - 1);
        return status;
    }

    private string Describe(ManagedServer server)
    {
        var service = server.Service;
        var state = _managed.ManagerOf(server).IsRunning(service.Name) ? "running" : "stopped";
        return $"{service.Name}  ·  {state}  ·  {service.ConfigFile ?? service.Program}";
    }
}
