using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Orders;

/// <summary>An order as JSON, for the API, the console and --json. It has no token and no credential.</summary>
internal sealed class OrderView(
    Order order,
    IEnumerable<ActivatedMachine> machines,
    IEnumerable<OrderEvent> history,
    DateOnly today)
{
    private const int PageSize = 500;

    private bool _hidesId;

    [Description("As good as a license. A key that only reads gets its first five characters.")]
    public string Id => _hidesId ? OrderId.ForLog(order.Id) : order.Id;

    [Description("Names the order in this API as its id does, and is no secret.")]
    public string Reference => order.Reference;

    public string Customer => order.Customer;

    public string? Product => order.Product;

    public bool Hosted => order.IsHosted;

    [AllowedValues("open", "ended", "disabled")]
    public string State => order switch
    {
        { IsDisabled: true } => "disabled",
        _ when order.Ends < today || SlotsThatHaveRunOut >= order.Activations => "ended",
        _ => "open",
    };

    public string Template => order.TemplateText;

    public IEnumerable<string> Features => order.Template.Features.Select(feature => feature.Name);

    public int Activations => order.Activations;

    public int ActivationsUsed => order.Used;

    public string[] HostIdTypes => order.TypeNames.Split(',');

    public DateOnly? Expires => order.Expires;

    [Description("The last day for all of its machines, by expires or by the template.")]
    public DateOnly? Ends => order.Ends;

    public int? Days => order.Days;

    public int? CheckInDays => order.CheckInDays;

    public bool AllowDeactivation => order.AllowsDeactivation;

    public int? Deactivations => order.Deactivations;

    public int DeactivationsUsed => machines.Count(machine => machine.WasReleasedByCustomer);

    public IEnumerable<MachineView> Machines => machines.Select(machine => new MachineView(
        machine.HostIds,
        OrderJson.InUtc(machine.Activated).Value,
        machine.LicenseEnd,
        OrderJson.InUtc(machine.Refreshed),
        OrderJson.InUtc(machine.Released),
        WorksUntil(machine)));

    public IEnumerable<EventView> History =>
        history.Select(step => new EventView(OrderJson.InUtc(step.Time).Value, step.Actor, step.Action, step.Detail));

    [Description("What may not be as it was meant.")]
    public IEnumerable<string> Warnings => order.Template.Warnings(today, order.IsHosted).Concat(Sales.Warnings(order, today));

    private int SlotsThatHaveRunOut =>
        order.Days is null ? 0 : machines.Where(machine => machine.LastDay < today).DistinctBy(machine => machine.Slot).Count();

    public static OrderView Of(OrderDatabase database, Order order, bool seesId = true) =>
        database.Reading(() => OfRun(database, [database.OrderNumbered(order.Number)], seesId)[0]);

    /// <summary>Lists all orders a page at a time, so that neither memory grows nor a slow reader holds the service up.</summary>
    public static IEnumerable<OrderView> OfAll(OrderDatabase database)
    {
        for (var page = PageAfter(0); page is [.., var last]; page = PageAfter(last.Number))
        {
            foreach (var view in page)
            {
                yield return view;
            }
        }

        List<OrderView> PageAfter(long number) =>
            database.Reading(() => OfRun(database, database.Page(customer: null, number, PageSize), seesIds: true));
    }

    private long Number => order.Number;

    private static List<OrderView> OfRun(OrderDatabase database, List<Order> run, bool seesIds)
    {
        var (first, last) = run is [] ? (0, 0) : (run[0].Number, run[^1].Number);
        var machines = database.MachinesOf(first, last).ToLookup(machine => machine.OrderNumber);
        var events = database.HistoryOf(first, last).ToLookup(step => step.OrderNumber);
        return run.ConvertAll(one => new OrderView(one, machines[one.Number], events[one.Number], database.Today)
        {
            _hidesId = !seesIds,
        });
    }

    // A license that is out cannot be taken back, and one that may be refreshed lasts as long as it is paid for.
    private DateOnly? WorksUntil(ActivatedMachine machine) => order.LastDayOf(machine) switch
    {
        var paid when order.IsHosted => machine.Released is { } day ? Dates.Parse(day[..10]) : paid,
        _ when !machine.IsInUse || order.IsDisabled || machine.LicenseEnd is null => machine.LicenseEnd,
        var paid => paid < machine.LicenseEnd ? machine.LicenseEnd : paid,
    };

    internal sealed record MachineView(
        string HostIds,
        DateTime Activated,
        [property: Description("Of the last license that it was given.")] DateOnly? End,
        DateTime? Refreshed,
        DateTime? Released,
        [property: Description("The last day on which it works, if it refreshes. Null for no end.")] DateOnly? WorksUntil);

    internal sealed record EventView(DateTime Time, string Actor, string Action, string Detail);
}

/// <summary>An order as a list shows it.</summary>
internal sealed record OrderSummary(
    string Id,
    string Reference,
    string Customer,
    string? Product,
    IEnumerable<string> Features,
    int Activations,
    int ActivationsUsed,
    DateOnly? Ends,
    int? Days,
    bool Disabled)
{
    public static OrderSummary Of(Order order, bool seesId) => new(
        seesId ? order.Id : OrderId.ForLog(order.Id),
        order.Reference,
        order.Customer,
        order.Product,
        order.Template.Features.Select(feature => feature.Name).Distinct(),
        order.Activations,
        order.Used,
        order.Ends,
        order.Days,
        order.IsDisabled);
}
