using System.Data;
using Dapper;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Storage;

/// <summary>Tells Dapper how the orders database names its columns, and which values it keeps as text.</summary>
internal static class OrderColumns
{
    public static void Register()
    {
        DefaultTypeMap.MatchNamesWithUnderscores = true;
        SqlMapper.RemoveTypeMap(typeof(DateOnly));
        SqlMapper.RemoveTypeMap(typeof(DateOnly?));
        SqlMapper.AddTypeHandler(new TextColumn<DateOnly>(Dates.Parse, date => date.Iso()));
        SqlMapper.AddTypeHandler(new TextColumn<HostIdType[]>(
            names => [.. Words.Split(names).Select(HostId.ParseType)],
            Order.NamesOf));
    }

    private sealed class TextColumn<T>(Func<string, T> parse, Func<T, string> format) : SqlMapper.TypeHandler<T>
    {
        public override T Parse(object value) => parse((string)value);

        public override void SetValue(IDbDataParameter parameter, T? value) =>
            (parameter.DbType, parameter.Value) = (DbType.String, value is null ? DBNull.Value : format(value));
    }
}
